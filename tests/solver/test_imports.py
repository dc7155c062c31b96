"""Within the solver, imports run toward the model."""

import ast

import pytest

from opus_water.tests.support import ROOT

ORDER = ["model", "hydraulics", "files", "gis", "loading", "search", "opus", "report", "districts"]


def imported_at_run_time(path):
    depth, tree = len(path.relative_to(ROOT / "solver").parts), ast.parse(path.read_text(encoding="utf-8"))
    running = [node for node in tree.body if not isinstance(node, ast.If)]  # without `if TYPE_CHECKING`
    imports = [own for node in running for own in ast.walk(node) if isinstance(own, ast.ImportFrom)]
    return {own.module.split(".")[0] for own in imports if own.level == depth and own.module}


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_those_before_it(part):
    imported = set().union(*map(imported_at_run_time, (ROOT / "solver" / part).rglob("*.py")))
    assert "text" in imported or "model" in imported
    assert not imported & set(ORDER[ORDER.index(part) + 1 :])
