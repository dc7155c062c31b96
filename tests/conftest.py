"""Loads the repository's root as the package `opus_water`, whatever the clone's folder is called."""

import gc
import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import pytest

os.environ["OPUS_LANGUAGE"] = "en"  # whatever the machine speaks; subprocesses inherit it

ROOT = Path(__file__).resolve().parent.parent
spec = importlib.util.spec_from_file_location(
    "opus_water", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["opus_water"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["opus_water"])


@pytest.fixture
def catalogue():
    return ROOT / "sample_data" / "catalogue.csv"


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder that stands in for the temporary one."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture(scope="session")
def no_layer_outlives_qgis(qgis_app):
    """QGIS never frees the frames that called a run which failed, and a layer that is closed after QGIS crashes."""
    from qgis.core import QgsMapLayer
    from qgis.PyQt import sip

    yield
    for layer in [own for own in gc.get_objects() if issubclass(type(own), QgsMapLayer)]:
        if not sip.isdeleted(layer) and sip.ispyowned(layer):
            sip.delete(layer)


@pytest.fixture
def project(no_layer_outlives_qgis):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def plugin(qgis_app, qgis_iface, project):
    from opus_water import classFactory

    plugin = classFactory(qgis_iface)
    plugin.initProcessing()
    yield plugin
    plugin.unload()


@pytest.fixture
def speak(monkeypatch):
    """Sets the language, as if by the environment, until the test ends."""
    from opus_water.solver.language import set_language

    def speak(name):
        monkeypatch.setenv("OPUS_LANGUAGE", name)
        set_language(None)

    yield speak
    set_language("en")


@pytest.fixture(scope="session")
def postgis_server():
    from opus_water.tests.helpers.postgis import running_server

    if "OPUS_TEST_POSTGIS" not in os.environ:
        pytest.skip("./run test installs PostGIS only where there is micromamba, mamba or conda")
    with running_server(Path(os.environ["OPUS_TEST_POSTGIS"])) as server:
        yield server


@pytest.fixture
def database(postgis_server, project):
    """A new PostGIS database, with the tables `pipes`, `nodes` and `roads`."""
    database = postgis_server.new_database()
    yield database
    project.clear()
    database.connection.close()
