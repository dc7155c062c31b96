"""Files in every unit and form that some EPANET reads, against EPANET 2.3 itself, directly and through layers."""

import numpy as np
import pytest

from opus_water.solver.api import InputError, check, design
from opus_water.solver.epanet.inp.read import parse_inp
from opus_water.solver.epanet.inp.text import InpText
from opus_water.solver.formulation.loading import export_inp
from opus_water.solver.gis.schema.layers import Layers
from opus_water.solver.gis.writing import inp_drawing
from opus_water.solver.gis.writing.importing import import_network
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.units import FLOW_UNITS, Units
from opus_water.tests.helpers.epanet_2_3 import in_epanet_2_3
from opus_water.tests.helpers.epanet_files import METRES_OF_WATER, gap, heads_over_time, town
from opus_water.tests.helpers.support import LOOP

FOR_2_3 = "Backflow Allowed Yes"


OFF = "[RULES]\nRULE off\nIF SYSTEM TIME >= 0\nTHEN PIPE 3 STATUS IS CLOSED\nPRIORITY 2\nDISABLED\n"
TOWNS = {
    **{flow: town(flow, "PSI" if Units(flow).us else "METERS") for flow in (*FLOW_UNITS, "CMS")},
    **{
        f"{flow}-{pressure}-{gravity}": town(flow, pressure, f"Specific Gravity {gravity}\n{FOR_2_3}")
        for flow in ("CMS", "GPM")
        for pressure in METRES_OF_WATER
        for gravity in (1, 1.05)
    },
    "mixed": town("LPS", "PSI"),
    "known-by-leakage": town("LPS", "KPA", "Emitter Exponent 0.7", "[LEAKAGE]\n1 0 0e0"),
    "disabled": town(more=f"[CONTROLS]\nLINK 1 CLOSED IF NODE T ABOVE 1 DISABLED\nLINK P 0 AT TIME 1 DISABLED\n{OFF}"),
    "no-backflow": town(options="Backflow Allowed No"),
    "curve-types": town().replace("LOSS 0 0", "LOSS 0 0 HEADLOSS"),
    "preamble": "Made by the planning office\n" + town(),
    "more-columns": town().replace("130\n[PUMPS]", "130 0 Closed PVC\n[PUMPS]"),
    "words-after-a-time": town().replace("TIME 1", "TIME 1 HOURS each day"),
    "power-and-curve": town(options=FOR_2_3).replace("HEAD LIFT", "POWER 3 HEAD LIFT"),
    "range-of-statuses": town(more="[STATUS]\nV1 V2 Open"),
    "pump-on-pressure": town(options=FOR_2_3, more="[STATUS]\nP Closed\n[CONTROLS]\nLINK P OPEN IF NODE C BELOW 99"),
    "inch-mark": town().replace("\n3 D E", '\n6" D E'),
}


@pytest.fixture(scope="module")
def in_2_3(tmp_path_factory):
    """For each town, as it is written and as EPANET 2.3 saves it: the file and 2.3's run of it."""
    folder = tmp_path_factory.mktemp("towns")
    for name, text in TOWNS.items():
        (folder / f"{name}.inp").write_text(text)
    found = {}
    for form in ("inp", "inp.saved"):
        paths = [folder / f"{name}.{form}" for name in TOWNS]
        found.update({(name, form): (p.read_bytes(), run) for name, p, run in zip(TOWNS, paths, in_epanet_2_3(paths))})
    return found


def imported(inp):
    return import_network(parse_inp(inp, "town"), Findings())


def there_and_back(inp):
    whole = imported(inp)
    return export_inp(Layers(whole.tables, [whole.model]), Findings())


@pytest.mark.parametrize("form", ["inp", "inp.saved"])
@pytest.mark.parametrize("name", TOWNS)
def test_heads_are_those_of_epanet_2_3(in_2_3, name, form):
    inp, expected = in_2_3[name, form]
    assert len(expected) >= 5
    assert gap(heads_over_time(parse_inp(inp, name).inp), expected) < 0.005


def test_epanet_2_3_runs_an_export_as_it_does_the_original(in_2_3, write):
    paths = [write(f"{name}.inp", there_and_back(in_2_3[name, "inp"][0])) for name in TOWNS]
    for name, path, run in zip(TOWNS, paths, in_epanet_2_3(paths)):
        assert gap(run, in_2_3[name, "inp"][1]) < 1e-3, name
        assert gap(heads_over_time(parse_inp(path.read_bytes(), name).inp), run) < 0.005, name


@pytest.mark.parametrize(
    ("inp", "said"),
    [
        (town("LPS", "KPA"), "coefficients of emitters. They are read as in EPANET 2.2"),
        (town(options="Specific Gravity 1.05"), "settings of pressure valves"),
        (town(more="[DEMANDS]\nMULTIPLY 1.3"), ""),
        (town().replace("HEAD LIFT", "POWER 3 HEAD LIFT"), ""),
        *((town().replace("HEAD LIFT", numbers), "") for numbers in ("5", "20 40", "26 20 40 10 60")),
    ],
    ids=["kpa", "gravity", "multiply", "power", "old-power", "old-point", "old-curve"],
)
def test_a_file_with_nothing_of_2_3_is_run_as_2_2_runs_it(write, inp, said):
    expected = heads_over_time(inp.encode())
    for same in (inp.encode(), there_and_back(inp.encode())):
        assert gap(heads_over_time(parse_inp(same, "town").inp), expected) < 1e-3
    assert said in " ".join(check(write("town.inp", inp)).warnings)


@pytest.mark.parametrize("name", ["CMS-BAR-1.05", "GPM-KPA-1.05", "known-by-leakage"])
def test_an_emitter_is_known_in_si_units(write, name):
    network, case = parse_inp(TOWNS[name].encode(), name), check(write("town.inp", TOWNS[name])).verdict.scenarios[0]
    node = network.node_index["C"]
    drawn = case.flow[network.link_index["2"]] - case.flow[network.link_index["V3"]] - 0.005
    assert drawn == pytest.approx(network.emitter[node] * case.pressure[node] ** network.emitter_exponent, rel=1e-3)


def test_a_design_of_a_2_3_file_changes_its_diameters_alone(in_2_3, write, catalogue):
    inp = in_2_3["CMS-BAR-1", "inp.saved"][0]
    result = design(write("town.inp", inp), catalogue, 10, method="opus")
    changed = [(a.split(), b.split()) for a, b in zip(inp.splitlines(), result.inp.splitlines()) if a != b]
    assert changed
    assert all(a[:4] + a[5:] == b[:4] + b[5:] and a[0].isdigit() for a, b in changed)
    heads = in_epanet_2_3([write("designed.inp", result.inp)])[0][0]
    assert result.pressures_m == pytest.approx({node: heads[node] for node in "ABCDEF"}, abs=0.02)


def test_no_backflow_is_refused_only_where_water_would_flow_back(write):
    text = LOOP.replace("[END]", "Backflow Allowed No\n[EMITTERS]\nB 1\n[END]")
    assert "BACKFLOW" in " ".join(check(write("low.inp", text)).warnings)
    with pytest.raises(InputError, match=r"BACKFLOW ALLOWED NO is a feature of EPANET 2\.3.* emitters of B"):
        check(write("high.inp", text.replace("B 12", "B 70")))


@pytest.mark.parametrize(
    ("more", "said"),
    [("[CURVES]\nLOSS 4 6", "curves LOSS are not in rising order"), ("[PATTERNS]\nDAY" + " 1" * 48, "only 39")],
)
def test_what_epanet_misreads_in_silence_is_told(write, more, said):
    assert said in " ".join(check(write("town.inp", town(more=more))).warnings)


def test_a_pump_of_constant_power_may_work_against_a_closed_valve(write):
    booster = "[JUNCTIONS]\nX 8 0\n[RESERVOIRS]"
    stalled = "[PUMPS]\nP C X POWER 5\n[VALVES]\nV X B 100 PRV 5\n[OPTIONS]"
    found = check(write("stalled.inp", LOOP.replace("[RESERVOIRS]", booster).replace("[OPTIONS]", stalled)))
    expected = check(write("loop.inp", LOOP)).pressures_m
    assert {node: found.pressures_m[node] for node in expected} == pytest.approx(expected, abs=0.001)


def test_a_pressure_driven_model_is_sized_at_full_demand(write, catalogue):
    driven = LOOP.replace("[END]", "Demand Model PDA\nRequired Pressure 60\n[END]")
    plain, result = (design(write("loop.inp", text), catalogue, 20, method="opus") for text in (LOOP, driven))
    assert result.diameters_mm == plain.diameters_mm
    assert result.pressures_m == pytest.approx(plain.pressures_m)
    assert "pressure-driven" in " ".join(result.warnings)
    assert b"Demand Model PDA" in result.inp


@pytest.mark.parametrize(
    ("old", "new", "at", "cause"),
    [
        ("GPV LOSS", "PCV 50", "V3 C", r"positional control valve \(PCV\)"),
        ("[TIMES]", "[LEAKAGE]\n1 0 0.5\n[TIMES]", "1 0 0.5", "leakage"),
        ("[TIMES]", "[TIEMPOS]", "[TIEMPOS]", "no section"),
        ("[TIMES]", "[TIMES", "[TIMES", "no section"),
        ("F 0 2", "F \N{MINUS SIGN}4 2", "F ", "not a number"),
        ("3 D E 500", "3 D E 1\N{NO-BREAK SPACE}500", "3 D", "not a number"),
        ("F 0 2", "F nan 2", "F ", "not a number"),
        ("3 D E 500 150 130", "3 D E 500", "3 D", "value is missing"),
        ("[TIMES]", "[SOURCES]\nR CONCEN\n[TIMES]", "R CONCEN", "value is missing"),
        ("[TIMES]", "PRIORITY\n[TIMES]", "PRIORITY", "value is missing"),
        ("HEAD LIFT", "POWER 7,5", "P R", "not a number"),
        ("DAY 1.5", f"{'x' * 32} 1.5", "xxx", "31 bytes"),
        ("3 D E", "3 D X", "3 D", "undefined node X"),
        ("3 D E", f"{'x' * 32} D E", "xxx", "31 bytes"),
        ("T 45 3", "T 45 30", "T 45", "initial level"),
        ("P R A HEAD LIFT", "P R A HEAD LOSS", "P R", "head must fall"),
        ("P R A HEAD LIFT", "P R A SPEED 1", "P R", "no head curve"),
        ("Duration 4", "Duration 1:00:00:00", "Duration", "too many parts"),
        ("3 D E", f"3 D {'x' * 600}", "3 D", "too long"),
        ("[RESERVOIRS]", "G 0 1\n[RESERVOIRS]", "G 0", "cut off"),
        ("THEN VALVE V1", "THEN VALVE V9", "THEN", "undefined link"),
        ("Units LPS", "Units L/S", "Units", "L/S"),
    ],
)
def test_a_refusal_gives_the_line_and_the_cause(old, new, at, cause):
    text = town().replace(old, new)
    line = next(number for number, written in enumerate(text.splitlines(), start=1) if written.startswith(at))
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        parse_inp(text.encode(), "town")


@pytest.mark.parametrize(
    "inp",
    [
        town().replace("\n", "\r").encode(),
        town().replace("spring", "spring " * 400).encode(),
        town().replace("3 D E", "3 D E" + " " * 2000).encode(),
        town().replace("[END]\n", "\x1a").encode(),
        town().replace("spring", "родник").encode("cp1251"),
        town().replace("spring", "湧水の表").encode("shift_jis"),
        town().replace("\n", "\r\n").encode("utf-16"),
        town().replace("3 D E", '"3" "D" "E"').encode(),
    ],
    ids=["cr", "long-comment", "long-line", "dos", "cyrillic", "japanese", "utf-16", "quotes"],
)
def test_the_way_that_a_file_is_saved_changes_nothing(inp):
    expected = heads_over_time(town().encode())
    assert gap(heads_over_time(parse_inp(inp, "town").inp), expected) == 0
    assert gap(heads_over_time(there_and_back(inp)), expected) < 1e-3


DESCRIBED = """\
[TAGS]
NODE A north
LINK P duty
[QUALITY]
B 0.4
[SOURCES]
R CONCEN 1.2 DAY
[REACTIONS]
Wall 1 -0.1
[MIXING]
T FIFO
[ENERGY]
Pump P Price 0.2
[LABELS]
5 6 "The old tower" T
[COORDINATES]
A -74.12345678 4.5
T -74.1 4.6
[VERTICES]
1 -74.11 4.51
1 -74.12 4.52
"""


def test_an_export_has_the_words_of_the_original():
    inp = town(more=DESCRIBED).encode()
    before, after = InpText(inp), InpText(there_and_back(inp))
    for name in ("TITLE", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "ENERGY", "LABELS", "RULES", "CONTROLS"):
        assert after.section_lines(name) == before.section_lines(name)
    for name in ("JUNCTIONS", "RESERVOIRS", "PIPES", "DEMANDS"):
        one, other = ([(row.words[0], row.comment) for row in text.rows(name)] for text in (before, after))
        assert one == other
    assert ";the upper zone first" in after.section_lines("JUNCTIONS")
    assert [row.words for row in after.rows("TAGS")] == [("NODE", "A", "north"), ("LINK", "P", "duty")]
    assert [(row.number(1), row.number(2)) for row in after.rows("VERTICES")] == [(-74.11, 4.51), (-74.12, 4.52)]
    assert next(after.rows("COORDINATES")).number(1) == -74.12345678


def test_diameters_in_the_wrong_unit_are_imported_as_they_are():
    inp = LOOP.replace("LPS", "GPM").replace(" 150 ", " 300 ").replace(" 100 ", " 250 ").encode()
    assert [row.values["diameter"] for row in imported(inp).tables["pipes"].rows] == [200, 300, 250, 250]
    with pytest.raises(InputError, match="300 in is no pipe's diameter"):
        there_and_back(inp)


def test_an_edited_comment_stays_a_comment():
    whole = imported(town().encode())
    whole.tables["pipes"].rows[0].values.update(comment="one\n[END]\n" + "ñ" * 900, tag="a;b")
    inp = export_inp(Layers(whole.tables, [whole.model]), Findings())
    assert gap(heads_over_time(inp), heads_over_time(town().encode())) < 1e-3


def test_controls_follow_an_id_that_has_to_change():
    text = town(more=DESCRIBED)
    quoted = text.replace("\nB ", '\n"B 1" ').replace(" B ", ' "B 1" ').replace("V1", '"V 1"').encode()
    expected = heads_over_time(text.encode())
    for inp, name in ((parse_inp(quoted, "town").inp, "B 1"), (there_and_back(quoted), "B_1")):
        found = [heads[name] for heads in heads_over_time(inp).values()]
        assert found == pytest.approx([heads["B"] for heads in expected.values()], abs=1e-3)


@pytest.mark.parametrize("drawn", ["", "A 10 20\nR 0 20\n"])
@pytest.mark.parametrize("laid_out", [True, False])
def test_a_file_that_lacks_coordinates_is_designed_and_exported(write, catalogue, monkeypatch, drawn, laid_out):
    if not laid_out:
        monkeypatch.setattr(inp_drawing, "_MOST_LAID_OUT", 1)
    path = write("loop.inp", LOOP.replace("[END]", f"[COORDINATES]\n{drawn}[END]"))
    result = design(path, catalogue, 20, method="opus")
    result.save(path.with_suffix(".gpkg"))
    again = check(path.with_suffix(".gpkg"))
    assert again.pressures_m == pytest.approx(result.pressures_m, abs=1e-4)
    places = np.array([row.words[1:] for row in InpText(again.inp).rows("COORDINATES")], dtype=float)
    assert len(np.unique(places, axis=0)) == len(places) == (4 if laid_out else drawn.count("\n"))
