import pytest

from opus_water.solver.api import InputError, check, design
from opus_water.solver.epanet.inp.read import read_inp
from opus_water.solver.epanet.inp.text import InpText
from opus_water.solver.formulation.loading import load
from opus_water.solver.gis.schema.layers import Layers
from opus_water.solver.gis.writing.importing import import_network
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.pipeline import check as check_problem
from opus_water.tests.helpers.support import AWKWARD, LOOP, PUBLIC, READABLE, REFUSED, expected_pressures, shared


def through_layers(path):
    whole = import_network(read_inp(path), Findings())
    return check_problem(load(Layers(whole.tables, [whole.model]), Criteria(), designing=False).problem)


@pytest.mark.parametrize("way", [check, through_layers])
@pytest.mark.parametrize("name", [*READABLE, *PUBLIC])
def test_pressures_are_epanets_own(name, way):
    folder = AWKWARD if name in READABLE else shared("inputs", "networks")
    expected = expected_pressures(folder, name)
    if name == "pressure-driven.inp":  # the file's own run delivers less than the demand
        assert way(folder / name).pressures_m["J2"] == pytest.approx(10.5, abs=0.05)
    else:
        assert way(folder / name).pressures_m == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_run_gets_the_line_and_the_cause(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        check(AWKWARD / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_designed_file_differs_in_its_diameters_alone(write, catalogue, encoding):
    text = LOOP.replace("1 R A 500 200 130", "1\tR  A 500 200 130 ; cañería").replace("\n", "\r\n")
    result = design(write("loop.inp", text.encode(encoding)), catalogue, 20, method="opus")
    for size, before in zip(result.diameters_mm.values(), ("A 500 200", "B 500 150", "C 500 100", "A 700 100")):
        text = text.replace(before, f"{before[:5]} {size:g}")
    assert result.inp == text.encode(encoding)


def test_controls_patterns_and_curves_come_back_from_layers():
    path = shared("inputs", "networks", "net3.inp")
    before, after = InpText(path.read_bytes()), InpText(through_layers(path).inp)
    assert len(list(after.rows("CONTROLS"))) == 18
    for section in ("CONTROLS", "PATTERNS", "CURVES", "TIMES"):
        assert after.section_lines(section) == before.section_lines(section)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[RESERVOIRS]\nR 60", "R 60 0", "needs a source"),
        ("[RESERVOIRS]", "X 0 1\nY 0 1\n[PIPES]\n9 X Y 10 100 130\n[RESERVOIRS]", r"X, Y \(with links 9\) are cut off"),
        ("1 R A 500 200 130", "1 R A 500 200 130 0 Closed", "A, B, C are cut off .* closed pipes 1"),
        ("1 R A 500 200 130", "1 R A 500 200 0.0015", 'field "roughness", pipe 1: 0.0015 is no Hazen-Williams C'),
        ("H-W", "D-W", "130 .* is no Darcy-Weisbach roughness"),
        ("[OPTIONS]", "[LEAKAGE]\n1 0.5 0\n[OPTIONS]", "feature of EPANET 2.3"),
    ],
)
def test_a_faulty_model_is_refused_by_name(write, catalogue, old, new, message):
    with pytest.raises(InputError, match=message):
        design(write("loop.inp", LOOP.replace(old, new)), catalogue, 20)


def test_a_check_needs_diameters(write):
    with pytest.raises(InputError, match="pipe 2: There is no diameter to check"):
        check(write("loop.inp", LOOP.replace("500 150", "500 0.0001")))


VALVES = """\
[JUNCTIONS]
A 0 0
B 0 5
C 0 5
D 0 5
E 0 5
[RESERVOIRS]
R 30
[TANKS]
T 40 3 1 6 10 0 VOLUME YES
[PIPES]
1 A T 500 200 130 2
2 B C 500 150 130 CV
3 D E 500 150 130
4 E T 900 80 130
[PUMPS]
P R A HEAD LIFT SPEED 1.1
Q R A POWER 5
[VALVES]
V1 A B 150 PRV 30
V2 A D 150 FCV 9 1.5
V3 C E 100 GPV LOSS
[STATUS]
Q Closed
V1 25
V3 Closed
[EMITTERS]
C 0.5
[DEMANDS]
B 2 DAY ;homes
B 4 ;school
[PATTERNS]
DAY 1.5 0.5
[CURVES]
LIFT 40 20
LOSS 0 0
LOSS 10 5
VOLUME 0 0
VOLUME 6 400
[OPTIONS]
Units LPS
"""


@pytest.mark.parametrize("units", ["LPS", "GPM", "CMH"])
def test_every_kind_of_element_goes_through_layers_unchanged(write, units):
    path = write("all.inp", VALVES.replace("LPS", units))
    direct, converted = check(path).verdict.scenarios[0], through_layers(path).verdict.scenarios[0]
    assert converted.head == pytest.approx(direct.head, abs=1e-4)
    assert converted.flow == pytest.approx(direct.flow, abs=1e-7)
    assert abs(direct.flow).max() > 0
