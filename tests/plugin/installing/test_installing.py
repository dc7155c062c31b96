"""The real pip, on wheels that the tests make."""

import importlib
import json
import shlex
import shutil
import signal
import subprocess
import sys
import types
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from qgis.core import QgsNetworkAccessManager, QgsSettings

from opus_water.plugin.installing import command, dependencies, needs, wntr_wheel
from opus_water.plugin.installing.install import install
from opus_water.plugin.installing.needs import Need
from opus_water.plugin.installing.pip import CancelledError, Pip, Proxy, Source
from opus_water.plugin.installing.proxy import qgis_proxy
from opus_water.solver.model.errors import OpusError
from opus_water.solver.processes import Worker, interpreter
from opus_water.tests.helpers.qgis_support import Run
from opus_water.tests.helpers.support import ROOT
from opus_water.tests.helpers.wheels import lacking, proxied_index, write_wheel

PASSWORD = "s3cr@t/ñ:#"


@pytest.fixture
def wheels(monkeypatch, tmp_path):
    with lacking(monkeypatch, tmp_path) as wheels:
        yield wheels


@pytest.fixture
def profile(monkeypatch, tmp_path):
    (profile := tmp_path / "Diseño 水").mkdir()
    monkeypatch.setattr(dependencies, "profile", lambda: profile)
    return profile


@pytest.fixture
def set_proxy(qgis_app):
    def set_proxy(**values):
        for key, value in {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "127.0.0.1", **values}.items():
            QgsSettings().setValue(f"proxy/{key}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()  # as the dialog of options does

    yield set_proxy
    QgsSettings().remove("proxy")
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()


def test_a_headless_run_gives_a_command_that_installs_only_what_is_missing(plugin, wheels, profile, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    inp, catalogue = ROOT / "sample_data" / "r28.inp", ROOT / "sample_data" / "r28_catalogue.csv"
    run = partial(Run, "designinp", INP=inp, CATALOGUE=catalogue, MIN_PRESSURE=15, METHOD="opus")
    refused = run()
    assert not refused.ok
    assert "this QGIS lacks: opus_pipes." in refused.log
    python, script, *arguments = shlex.split(next(line for line in refused.log.splitlines() if "packages.py" in line))
    assert Path(python).samefile(sys.executable)
    assert script == str(ROOT / "install_packages.py")

    assert command.main(arguments) == 0
    folder = needs.folder_in(profile)
    assert list(folder.parent.iterdir()) == [folder]
    installed = sorted(path.name for path in folder.glob("*-info"))
    assert installed == ["opus_pipes-2.0.dist-info", "opus_tables-1.0.dist-info"]
    assert run()["FEASIBLE"]
    assert sys.path[-1] == str(folder)
    (folder / "opus_job.py").write_text("import opus_pipes\ndef job(_): return opus_pipes.__version__")
    importlib.invalidate_caches()
    with closing(Worker(importlib.import_module("opus_job").job)) as worker:
        assert json.loads(worker.result(60)) == "2.0"


def test_a_package_that_is_too_old_is_outranked_and_left_in_place(wheels, profile, tmp_path):
    zipfile.ZipFile(write_wheel(wheels, "opus_pipes", "1.8.5")).extractall(tmp_path / "own")
    needs.folder_in(profile).mkdir(parents=True)  # of an earlier installation, which goes last on the path
    assert "opus_pipes 2 or later (it has 1.8.5)" in dependencies.what_is_needed(dependencies.missing_packages())
    install(needs.folder_in(profile), Source(wheels))
    assert dependencies.missing_packages() == []
    assert importlib.import_module("opus_pipes").__version__ == "2.0"
    assert "1.8.5" in (tmp_path / "own" / "opus_pipes" / "__init__.py").read_text()


def test_an_old_package_in_memory_asks_for_a_restart(qgis_app, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", old := types.ModuleType("openpyxl"))
    old.__version__, old.__spec__ = "2.6", importlib.machinery.ModuleSpec("openpyxl", None)
    with pytest.raises(OpusError, match="old openpyxl in memory"):
        dependencies.require_packages()


def test_pip_goes_through_the_proxy_of_qgis(wheels, profile, set_proxy, monkeypatch):
    with proxied_index(wheels, "ana:s3cr@t/:#") as (port, asked):
        monkeypatch.delenv("PIP_FIND_LINKS")
        monkeypatch.setenv("PIP_INDEX_URL", f"http://localhost:{port}/simple")
        set_proxy(proxyPort=str(port), proxyUser="ana", proxyPassword="wr@ng")
        with pytest.raises(OpusError, match=r"(?s)Check the connection and the proxy.*407") as refusal:
            install(needs.folder_in(profile), Source(proxy=qgis_proxy()))
        assert "wr%40ng" not in str(refusal.value)
        assert not asked
        assert not list(profile.iterdir())
        set_proxy(proxyPassword="s3cr@t/:#")
        done = install(needs.folder_in(profile), Source(proxy=qgis_proxy()))
    assert done == ["opus_pipes==2.0", "opus_tables==1.0"]
    assert f"http://localhost:{port}/opus_pipes-2.0-py3-none-any.whl" in asked


def test_the_password_is_in_no_command_and_no_output(set_proxy, profile, tmp_path):
    assert qgis_proxy() is None
    set_proxy(proxyPort="3128", proxyUser="ana", proxyPassword=PASSWORD, noProxyUrls=["http://localhost:81/simple"])
    proxy = qgis_proxy()
    assert proxy == Proxy("http://127.0.0.1:3128", "ana", PASSWORD, ("localhost",))
    assert command.command_for(profile, proxy).endswith(" http://127.0.0.1:3128 --proxy-user ana --no-proxy localhost")
    assert "s3cr" not in command.command_for(profile, proxy) + repr(proxy)
    pip = Pip(Source(proxy=proxy), sys.path, tmp_path, lambda: False)
    _, said = pip.python(["-c", "import os; print(os.environ['HTTPS_PROXY'], os.environ['NO_PROXY'])"], sys.path)
    assert said == "http://ana:****@127.0.0.1:3128 localhost"


def test_the_proxy_is_the_one_in_use_whatever_its_settings_are_called(set_proxy):
    set_proxy(proxyPort="3128")
    QgsSettings().remove("proxy")
    assert qgis_proxy() == Proxy("http://127.0.0.1:3128")


@pytest.mark.parametrize("unsuited", ["numpy", "python"])
def test_a_wntr_that_declares_no_support_is_installed_all_the_same(unsuited, wheels, profile, monkeypatch):
    """opus_pipes stands for wntr, and opus_arrays for numpy. Python 3.8 stands for the newest that has a wheel."""
    for wheel in wheels.glob("opus_pipes-*"):
        wheel.unlink()
    requirement, tag = ("opus_arrays>=2", "py3-none-any") if unsuited == "numpy" else ("opus_arrays", "cp38-none-any")
    code = "from .sim.aml._evaluator import Evaluator"
    folders = ("sim/aml/__init__.py", "sim/network_isolation/__init__.py")
    write_wheel(wheels, "opus_pipes", "1.4", requirement, code=code, tag=tag, modules=folders)
    monkeypatch.setattr(needs, "NEEDS", (Need("opus_arrays", "1"), Need("opus_pipes", "1"), Need("opus_tables", "1")))
    monkeypatch.setattr(wntr_wheel, "NAME", "opus_pipes")
    monkeypatch.setattr(wntr_wheel, "_NEWEST_PYTHON", (3, 8))
    installed = set(install(needs.folder_in(profile), Source()))
    assert installed - {"setuptools==80"} == {"opus_pipes==1.4", "opus_tables==1.0"}  # that one by the Python
    assert dependencies.missing_packages() == []


def test_wntr_without_its_compiled_modules_serves_for_a_design_from_layers(tmp_path):
    real = Path(importlib.util.find_spec("wntr").origin).parent
    shutil.copytree(real, tmp_path / "wntr", ignore=shutil.ignore_patterns("*.cpython-*.so", "*.pyd"))
    wntr_wheel.write_placeholders(tmp_path)
    script = (
        "import sys, wntr; from opus_water.solver import cli; cli.main(sys.argv[1:]); "
        "wntr.sim.WNTRSimulator(wntr.network.WaterNetworkModel()).run_sim()"
    )
    inputs = [ROOT / "sample_data" / "town.gpkg", "--catalogue", ROOT / "sample_data" / "catalogue.csv"]
    arguments = ["design", *inputs, "--min-pressure", "20", "--method", "opus", "--json", "--out", "out.gpkg"]
    run = subprocess.run([sys.executable, "-c", script, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert json.loads(run.stdout)["feasible"]
    assert run.stderr.splitlines()[-1].endswith("Use EpanetSimulator.")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("conflict", r"no versions .* \(Python 3.+, numpy \d(?s:.*)opus.pipes 3.0 depends on opus.arrays>=2"),
        ("damage", r"pip failed(?s:.*)is invalid"),
    ],
)
def test_a_failure_that_is_not_the_network_s_is_given_its_real_cause(fault, message, wheels, profile):
    wheel = next(wheels.glob("opus_pipes-2.0-*"))
    if fault == "conflict":
        wheel.unlink()
    else:
        wheel.write_bytes(b"cut off")
    with pytest.raises(OpusError, match=message) as refusal:
        install(needs.folder_in(profile), Source())
    assert "proxy" not in str(refusal.value)
    assert not list(profile.iterdir())


def test_a_trial_that_macos_forbids_does_not_stop_the_installation(wheels, profile):
    refusal = "not valid for use in process: mapping process and mapped file (non-platform) have different Team IDs"
    write_wheel(wheels, "opus_tables", "1.1", code=f"raise ImportError({refusal!r})")
    assert "opus_tables==1.1" in install(needs.folder_in(profile), Source(wheels))


def test_a_worker_that_cannot_load_epanet_leaves_its_job_to_the_caller(tmp_path, monkeypatch):
    (tmp_path / "wntr").mkdir()
    (tmp_path / "wntr" / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    with closing(Worker(callable)) as worker:
        assert worker.result(60) is None


def test_python_is_found_and_given_its_home_in_the_layout_of_qgis_for_macos(tmp_path, profile, monkeypatch):
    contents = tmp_path / "QGIS 4.app" / "Contents"
    python = contents / "MacOS" / "python{}.{}".format(*sys.version_info)
    python.parent.mkdir(parents=True)
    python.symlink_to(Path(sys.executable).resolve())
    home = contents / "Frameworks"
    home.mkdir()
    (home / "lib").symlink_to(Path(sys.base_prefix, "lib"))
    monkeypatch.setattr(sys, "executable", str(python.with_name("QGIS")))
    monkeypatch.setattr(sys, "prefix", str(home))
    assert interpreter() == python
    pip = Pip(Source(), sys.path, tmp_path, lambda: False)
    assert pip.python(["-c", "import sys; print(sys.prefix)"], []) == (True, str(home))
    assert shlex.split(command.command_for(profile, None))[:2] == [f"PYTHONHOME={home}", str(python)]


def test_packages_that_do_not_import_leave_the_earlier_ones_as_they_were(wheels, profile):
    (folder := needs.folder_in(profile)).mkdir(parents=True)
    (folder / "earlier").touch()
    write_wheel(wheels, "opus_tables", "1.1", code="raise ImportError('built for another numpy')")
    with pytest.raises(OpusError, match="built for another numpy"):
        install(folder, Source(wheels))
    assert sorted(profile.rglob("*")) == [folder.parent, folder, folder / "earlier"]


def test_cancelling_while_pip_runs_leaves_nothing(wheels, profile):
    with pytest.raises(CancelledError):
        install(needs.folder_in(profile), Source(wheels), lambda: any(profile.glob("*/.part-*/log")))
    assert not list(profile.iterdir())


@pytest.mark.parametrize(
    ("fault", "message"), [("numpy", "update QGIS"), ("wheels", "holds no wheels"), ("pip", "has no pip")]
)
def test_what_cannot_be_mended_is_refused_with_the_remedy(fault, message, wheels, profile, monkeypatch, tmp_path):
    if fault == "numpy":
        monkeypatch.setattr(needs, "NEEDS", (Need("numpy", "99"),))
    if fault == "pip":
        monkeypatch.setattr(needs, "path_without", lambda _: [])
        monkeypatch.setattr("sysconfig.get_path", lambda _: str(tmp_path))
    with pytest.raises(OpusError, match=message):
        install(needs.folder_in(profile), Source(tmp_path if fault == "wheels" else wheels))
    assert not list(profile.iterdir())


def test_a_python_with_no_pip_runs_it_from_a_wheel(wheels, tmp_path):
    with zipfile.ZipFile(write_wheel(wheels, "pip", "99.0"), "a") as wheel:
        wheel.writestr("pip/__main__.py", "import sys; sys.exit('borrowed for ' + sys.argv[1])")
    with pytest.raises(OpusError, match="borrowed for install"):
        Pip(Source(wheels), [], tmp_path, lambda: False).run("install")
