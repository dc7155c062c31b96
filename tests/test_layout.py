"""Rules of the code base that no linter holds."""

import doctest
import importlib
import subprocess
import sys

import pytest

from opus_water.tests.helpers.support import ROOT


def test_loading_the_plugin_imports_nothing_heavy():
    script = (
        "import sys, qgis.core; before = set(sys.modules); import opus_water.ui.main, opus_water.ui.dock;"
        "print({'numpy', 'scipy', 'wntr', 'shapely', 'pandas', 'jinja2'} & set(sys.modules) - before)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_importing_the_api_and_the_command_line_brings_in_only_numpy_and_scipy():
    script = (
        "import sys, opus_water.solver.api, opus_water.solver.cli;"
        "print({'wntr', 'shapely', 'pandas', 'geopandas', 'matplotlib', 'networkx', 'jinja2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "path", [p for p in sorted((ROOT / "solver").rglob("*.py")) if ">>>" in p.read_text()], ids=lambda p: p.stem
)
def test_examples_in_docstrings(path):
    module = importlib.import_module(".".join(["opus_water", *path.relative_to(ROOT).with_suffix("").parts]))
    assert doctest.testmod(module).failed == 0
