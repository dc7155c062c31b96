"""Rules of the code base that no linter holds."""

import ast
import doctest
import importlib
import subprocess
import sys

import pytest

from opus_water.tests.helpers.support import ROOT


def imported_parts(path):
    """The top-level parts of the package that a module imports from."""
    depth = len(path.relative_to(ROOT).parts)
    imports = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
    return {node.module.split(".")[0] for node in imports if node.level == depth and node.module}


@pytest.mark.parametrize(("part", "allowed"), [("solver", set()), ("plugin", {"solver"}), ("ui", {"plugin", "solver"})])
def test_imports_run_one_way(part, allowed):
    assert set().union(*map(imported_parts, (ROOT / part).rglob("*.py"))) == allowed


def test_loading_the_plugin_imports_nothing_heavy():
    script = (
        "import sys, qgis.core; before = set(sys.modules); import opus_water.ui.main, opus_water.ui.dock;"
        "print({'numpy', 'scipy', 'wntr', 'shapely', 'pandas'} & set(sys.modules) - before)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "path", [p for p in sorted((ROOT / "solver").rglob("*.py")) if ">>>" in p.read_text()], ids=lambda p: p.stem
)
def test_examples_in_docstrings(path):
    module = importlib.import_module(".".join(["opus_water", *path.relative_to(ROOT).with_suffix("").parts]))
    assert doctest.testmod(module).failed == 0
