"""A line down a steep slope, and designs of it with pressure breaks in given places."""

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of, settings_of
from opus_water.solver.formulation.loading import load
from opus_water.solver.formulation.scheme.breaks import with_breaks
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.model.scheme.breaks import Break, BreakPlace
from opus_water.solver.optimise.budget import Budget
from opus_water.solver.optimise.scheme.pipes import PipeDesigner
from opus_water.tests.helpers.small_models import model

# Pipe 2 falls 180 m by itself, and pipe 3 is drawn against the flow.
SLOPE = model(
    junctions="A 280 1; B 100 3; C 80 2",
    reservoirs="R 300",
    pipes="1 R A 500 100 130; 2 A B 1000 100 130; 3 C B 400 100 130",
    coordinates="R 0 0; A 500 0; B 1000 500; C 1400 500",
    vertices="2 500 500",
)
_SIZES = (32, 40, 50, 63, 90, 110)
CLASSES = [
    {"name": f"{size} PN{bar}", "diameter_mm": size, "cost_per_m": size * bar / 50, "pressure_class_m": bar * 10}
    for size in _SIZES
    for bar in (6, 10, 25)
]
CRITERIA = {"catalogue": CLASSES, "min_pressure": 10, "max_static_pressure": 90, "break_cost": 500}


def a_break(pipe, distance, elevation, setting, is_reversed=False):
    return Break(BreakPlace(pipe, distance), elevation, setting, is_reversed)


def slope_file(folder, text=SLOPE):
    path = folder / "slope.inp"
    path.write_text(text)
    return path


def loaded(folder, text=SLOPE, **criteria):
    return load(slope_file(folder, text), criteria_of({**CRITERIA, **criteria}), designing=True).problem


def designed(folder, breaks, **criteria):
    """The pipes are designed, and the breaks are not."""
    designer = PipeDesigner(settings_of(api.DEFAULT_METHOD, 1, 300, None, None))
    return designer(with_breaks(loaded(folder, **criteria), breaks), Budget(300, None, Watcher()))
