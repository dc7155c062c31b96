"""The study area. Today's figures come from EPANET runs, by way of wntr, of a file that never had the new works."""

import json
import re

import geopandas
import pytest
from shapely import Point, Polygon, box

from opus_water.solver import api
from opus_water.solver.cli.command import main
from opus_water.solver.districts.tables import validate_criteria
from opus_water.solver.formulation.input_hash import input_hash, problem_content
from opus_water.solver.model.constraints.violation import Breach
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.report import summary
from opus_water.solver.report.governing import critical_node
from opus_water.tests.helpers.epanet_files import Simulation
from opus_water.tests.helpers.small_models import SIZES, model, warned
from opus_water.tests.helpers.support import EAST, NORTH, shared

# HILL is always short of pressure, LOW always has too much, and the pipe to LOW runs too fast.
JUNCTIONS = "A 10 5; B 10 5; C 12 5; HILL 45 1; LOW -30 6"
PIPES = "1 R A 1500 200 130; 2 A B 500 200 130; 3 B C 400 150 130; 4 A HILL 300 100 130; 5 A LOW 50 50 130"
PLACES = "R 0 0; A 1500 0; B 2000 0; C 2400 0; HILL 1500 300; LOW 1500 -50"
OUTSIDE = ["A", "C", "HILL", "LOW"]
ACTIONS = {"default_action": "keep", "pipe_actions": [{"id": name, "action": "size"} for name in ("N1", "N2")]}


def town(junctions="", pipes="", places="", **more):
    sections = {"junctions": JUNCTIONS + junctions, "reservoirs": "R 60", "tanks": "", "pipes": PIPES + pipes}
    return model(**{**sections, "coordinates": PLACES + places, **more})


def extended(demand=2, junctions="", pipes="", **more):
    new_pipes = "; N1 B X 400 0.1 130; N2 X Y 400 0.1 130"
    new_junctions = f"; X 12 {demand}; Y 14 {demand}"
    return town(junctions + new_junctions, pipes + new_pipes, "; X 2000 400; Y 2000 800", **more)


@pytest.fixture
def design(write):
    def run(text=None, min_pressure=25, **criteria):
        path = write("town.inp", text or extended())
        return api.design(path, SIZES, min_pressure, evaluations=200, **{**ACTIONS, "study_area": "new", **criteria})

    return run


def failure(design, *arguments, **criteria):
    with pytest.raises(api.NoDesignError) as raised:
        design(*arguments, **criteria)
    return str(raised.value), raised.value.closest


def inside(result):
    return set(result.problem.network.nodes_named(result.problem.in_study_area))


def floors(result, name):
    problem = result.problem
    place = problem.scenarios.index(problem.scenario_named[name])
    return dict(zip(problem.network.node_ids, problem.constraints[place].min_pressure))


def test_a_town_that_breaks_its_limits_passes_only_with_a_study_area(design):
    limits = {"max_pressure": 70, "max_static_pressure": 75, "max_velocity": 2, "max_loss": 30}
    _, closest = failure(design, study_area=None, **limits)
    assert {violation.element for violation in closest.violations} == {"HILL", "LOW", "5"}
    assert "study_area" not in problem_content(closest.problem)
    assert "study_area" not in summary.json_object(closest)
    assert "opus_drop" not in closest.to_frames()["nodes"]

    result = design(**limits)
    assert inside(result) == {"B", "X", "Y"}
    assert min(Simulation(result.inp).pressure[name] for name in "BXY") >= 25


def test_a_junction_outside_is_held_to_todays_pressure_less_the_slack_though_that_is_above_the_minimum(design):
    today = Simulation(town()).pressure
    limit = floors(design(), "design")
    assert [limit[name] for name in OUTSIDE] == pytest.approx([today[name] - 3.5 for name in OUTSIDE], abs=0.002)
    assert [limit[name] for name in "BXY"] == [25, 25, 25]


def test_the_result_tells_of_the_area_and_the_greatest_drop(design):
    result = design(study_area=None, study_slack="5 psi")
    today = Simulation(town()).pressure
    now = Simulation(result.inp).pressure
    printed = summary.json_object(result)
    area = printed["study_area"]
    assert (area["kind"], area["junctions"], area["greatest_drop_node"]) == ("new", 3, "C")
    assert area["greatest_drop_m"] == pytest.approx(today["C"] - now["C"], abs=0.002)
    assert printed["lowest_pressure_m"] == pytest.approx(now["HILL"], abs=0.002)
    assert area["lowest_pressure_m"] == pytest.approx(now["Y"], abs=0.002)
    assert result.problem.network.node_ids[critical_node(result)[0]] == "Y"
    assert "HILL" not in "\n".join(summary.describe(result))
    nodes = result.to_frames()["nodes"].set_index("id")
    assert nodes.loc[["B", "C", "Y"], "opus_study"].tolist() == [1, 0, 1]
    assert nodes.loc["HILL", "opus_drop"] == pytest.approx(today["HILL"] - now["HILL"], abs=0.002)
    assert nodes.loc[["X", "R"], "opus_drop"].isna().all()


def test_a_demand_beyond_the_slack_fails_with_no_search_and_names_a_slack_that_does(design):
    text, closest = failure(design, extended(demand=10))
    today = Simulation(town()).pressure["C"]
    now = Simulation(closest.inp).pressure["C"]
    assert f"it has {now:.2f} m" in text
    assert f"its limit is today's {today:.2f} m less the slack of 3.50 m" in text
    assert 'give 1, 2, 3 the action "parallel"' in text
    assert closest.run.evaluations < 10
    slack = float(re.search(r"A slack of ([\d.]+) m", text)[1])
    assert design(extended(demand=10), study_slack=slack).feasible
    failure(design, extended(demand=10), study_slack=slack - 0.02)


def test_a_parallel_main_brings_the_drop_within_the_slack(design):
    actions = [*ACTIONS["pipe_actions"], {"id": "1", "action": "parallel"}]
    result = design(extended(demand=10), pipe_actions=actions)
    today = Simulation(town()).pressure
    now = Simulation(result.inp).pressure
    assert result.work["1"] == "parallel"
    assert max(today[name] - now[name] for name in ("C", "HILL", "LOW")) <= 3.5


def test_a_link_to_a_lower_zone_is_narrowed_and_not_given_up_for_what_the_largest_sizes_drain(design):
    lower = {"reservoirs": "R 60; S 45", "junctions": "; D 10 1"}
    actions = [*ACTIONS["pipe_actions"], {"id": "N3", "action": "size"}]
    text = extended(1, pipes="; 6 S D 100 300 130; N3 Y D 400 0.1 130", **lower)
    result = design(text, pipe_actions=actions)
    today = Simulation(town(pipes="; 6 S D 100 300 130", **lower)).pressure["C"]
    assert today - Simulation(text.replace(" 0.1 ", " 300 ")).pressure["C"] > 3.5
    assert today - Simulation(result.inp).pressure["C"] <= 3.5


def test_a_junction_that_crosses_the_minimum_within_the_slack_is_warned_of(design):
    today = Simulation(town()).pressure["HILL"]
    crossing = design(min_pressure=today - 0.1)
    assert re.search(rf"fall BELOW it .* HILL \(from {today:.2f} m", warned(crossing))
    assert any("fall BELOW it" in caveat for caveat in crossing.caveats)
    assert "fall BELOW it" not in warned(design(min_pressure=today + 0.1))


def test_marked_fires_are_counted_and_one_that_takes_a_junction_outside_below_its_minimum_is_amber(design):
    result = design(extended(0.5), node_limits=[{"id": "Y", "hydrant": 1}], fire_flow=5, fire_pressure=10.5)
    assert Simulation(result.inp, fire={"Y": 5}).pressure["HILL"] < 10.5 < Simulation(town()).pressure["HILL"]
    assert ["HILL (from" in caveat for caveat in result.caveats] == [True]
    assert "Fires: 1 judged, 0 failing." in summary.describe(result)


@pytest.mark.parametrize(
    ("barrier", "is_bypassed"),
    [
        ({"valves": "V C D 150 PRV 30"}, True),
        ({"pipes": "; V C D 9 150 130 0 CV"}, True),
        ({"pipes": "; V C D 9 150 130 0 Closed; 8 S D 9 150 130", "reservoirs": "R 60; S 50"}, True),
        ({"valves": "V C D 150 TCV 1"}, False),
        ({"pipes": "; V C D 9 150 130 0 Closed; 8 A D 900 150 130"}, False),
    ],
)
def test_new_pipes_that_join_two_pressure_zones_are_amber(design, barrier, is_bypassed):
    pipes = barrier.get("pipes", "") + "; 7 D E 300 150 130; N3 Y E 200 0.1 130"
    text = extended(1, **{**barrier, "junctions": "; D 0 1; E 0 1", "pipes": pipes})
    result = design(text, pipe_actions=[*ACTIONS["pipe_actions"], {"id": "N3", "action": "size"}])
    assert ("JOIN PRESSURE ZONES, at the nodes B, E." in " ".join(result.caveats)) == is_bypassed


def test_works_that_cost_the_town_no_pressure_have_no_greatest_drop(design):
    assert "no junction outside loses pressure" in " ".join(summary.describe(design(extended(0))))


@pytest.mark.parametrize(("marked", "is_warned"), [("Y", False), ("YC", True)])
def test_a_marked_hydrant_outside_makes_the_pass_amber(design, marked, is_warned):
    hydrants = [{"id": name, "hydrant": 1} for name in marked]
    result = design(extended(1), node_limits=hydrants, fire_flow=5, fire_pressure=14)
    assert ("No fire is put at the hydrants C, outside" in " ".join(result.caveats)) == is_warned


@pytest.mark.parametrize("demand", [0, 1])
def test_works_that_draw_nothing_are_warned_of(design, demand):
    assert ("No new junction has a base demand" in " ".join(design(extended(demand)).warnings)) == (demand == 0)


def test_in_a_fire_the_limit_outside_is_the_lesser_of_the_stated_one_and_todays_less_the_slack(design):
    result = design(extended(1), hydrants="all", fire_flow=5, fire_pressure=14)
    assert [scenario.name for scenario in result.problem.scenarios] == ["design", *(f"fire at {n}" for n in "BXY")]
    assert "Hydrants outside the study area (4) are left out" in " ".join(result.problem.assumptions)
    at_new_node = floors(result, "fire at Y")
    assert at_new_node["C"] == 14
    assert at_new_node["HILL"] == pytest.approx(Simulation(town()).pressure["HILL"] - 3.5, abs=0.002)
    with_fire = Simulation(town(), fire={"B": 5}).pressure["HILL"]
    assert floors(result, "fire at B")["HILL"] == pytest.approx(with_fire - 3.5, abs=0.002)

    text, _ = failure(design, extended(1), hydrants="all", fire_flow=25, fire_pressure=14)
    assert re.search(r"node HILL .* less the slack of 3.50 m \(load case \"fire at", text)


def test_a_fire_flow_with_every_hydrant_outside_is_refused(design):
    with pytest.raises(api.InputError, match=r"All the hydrants \(1\) are outside"):
        design(fire_flow=5, node_limits=[{"id": "C", "hydrant": 1}])


def test_a_fire_at_the_tap_alone_is_amber(design):
    result = design(extended(1), fire_flow=5, fire_pressure=5, node_limits=[{"id": "B", "hydrant": 1}])
    assert "No new junction has a fire" in " ".join(result.caveats)


def test_outages_are_those_of_the_area_and_of_the_mains_that_meet_it(design):
    loop = "; 6 A C 900 100 130"
    result = design(extended(0.5, pipes=loop), outage_pressure=15)
    out = {scenario.outage.name: scenario.name for scenario in result.problem.scenarios if scenario.outage}
    assert set(out) == {"2", "3", "N1", "N2"}
    assert result.problem.study_area.outages_left_out == 4
    today = Simulation(town(pipes=loop, status="2 Closed")).pressure
    assert floors(result, out["2"])["HILL"] == pytest.approx(today["HILL"] - 3.5, abs=0.002)
    assert floors(result, out["2"])["C"] == 15


def test_a_main_that_is_too_fast_today_may_get_a_tenth_faster_and_no_more(design):
    # The main carries 22 L/s today.
    assert design(extended(1), max_velocity=0.5).feasible
    text, closest = failure(design, extended(1.2), max_velocity=0.5)
    assert [violation.element for violation in closest.violations] == ["1"]
    assert "worse than today by more than is tolerated" in text


def test_a_node_that_is_cut_off_today_may_stay_so_outside_the_area_only(write):
    text = extended(junctions="; D 10 1", pipes="; 6 C D 100 100 130 0 Closed").replace(" 0.1 ", " 150 ")
    path = write("closed.inp", text)
    assert api.check(path, SIZES, 25, study_area="new", **ACTIONS).feasible
    result = api.check(path, SIZES, 25, study_area=[{"id": "D"}], **ACTIONS)
    assert (Breach.CUT_OFF, "D") in {(violation.breach, violation.element) for violation in result.violations}


@pytest.mark.parametrize("suffix", [".inp", ".gpkg"])
def test_a_check_of_a_split_design_finds_the_same_today(design, tmp_path, suffix):
    result = design(split=True, min_pressure=35)
    assert result.pieces
    result.save(tmp_path / f"designed{suffix}")
    checked = api.check(tmp_path / f"designed{suffix}", SIZES, 35, study_area="new", **ACTIONS)
    assert checked.feasible
    assert floors(checked, "design") == pytest.approx(floors(result, "design"), abs=1e-4)
    assert not api.check(tmp_path / f"designed{suffix}", SIZES, 35, study_slack=0.5, **ACTIONS).feasible


TANK = {"tanks": "T 46 3 0 6 9 0", "patterns": "1 0.6 0.8 1 1.2 2 1", "times": "Duration 6"}
TO_TANK = "; 6 C T 300 150 130"


def test_a_check_of_a_design_is_as_amber_as_the_design(design, tmp_path):
    actions = {**ACTIONS, "pipe_actions": [*ACTIONS["pipe_actions"], {"id": "7", "action": "size"}]}
    result = design(extended(pipes=TO_TANK + "; 7 A C 900 100 130", **TANK), **actions)
    result.save(tmp_path / "designed.gpkg")
    checked = api.check(tmp_path / "designed.gpkg", SIZES, 25, study_area="new", **actions)
    assert re.search("never run dry.*taken to be new", " ".join(result.caveats))
    assert set(result.caveats) <= set(checked.caveats)


def test_today_has_its_own_tank_levels_at_the_peak_and_over_time(design):
    result = design(extended(pipes=TO_TANK, **TANK), at="peak", hours=6)
    today = Simulation(town(pipes=TO_TANK, **TANK), hours=6)
    assert Simulation(result.inp, hours=6).heads.loc[4 * 3600, "T"] < today.heads.loc[4 * 3600, "T"] - 0.1
    assert floors(result, "design")["C"] == pytest.approx(today.pressures.loc[4 * 3600, "C"] - 3.5, abs=0.005)
    over_time = result.problem.period.limits[0].constraints.min_pressure
    assert over_time[result.problem.network.node_index["C"]] == pytest.approx(today.pressure["C"] - 3.5, abs=0.005)


def test_a_pump_that_the_new_demand_starts_earlier_is_no_drop_at_its_inlet(design):
    parts = {
        "tanks": "T 60 5 0 6 12 0",
        "reservoirs": "W 30",
        "pumps": "P IN R HEAD lift",
        "curves": "lift 40 30",
        "status": "P Closed",
        "controls": "LINK P OPEN IF NODE T BELOW 2",
        "junctions": "; R 0 0; IN 0 1",
        "pipes": "; 6 T R 50 300 130; 7 W IN 800 150 130",
    }
    text = extended(**parts)
    result = design(text, at="04:00")
    today = Simulation(town(**parts), hours=4).pressures.loc[4 * 3600, "IN"]
    assert today - Simulation(result.inp, hours=4).pressures.loc[4 * 3600, "IN"] > 3.5
    assert "the controls have P otherwise than today at 04:00" in warned(result)


def test_a_tank_that_misses_its_refill_today_is_amber_and_one_that_the_works_starve_fails(design):
    text = extended(pipes=TO_TANK, **TANK)
    assert Breach.REFILL in {v.breach for v in failure(design, text, 5, refill_hours=2, study_area=None)[1].violations}
    assert any("take in too little today" in caveat for caveat in design(text, refill_hours=2).caveats)
    assert not any("take in too little" in caveat for caveat in design(text, refill_hours=24).caveats)
    _, closest = failure(design, extended(12, pipes=TO_TANK, **TANK), refill_hours=24, study_slack=20)
    assert {violation.breach for violation in closest.violations} == {Breach.REFILL}


def test_a_table_names_nodes_or_pipes_and_new_nodes_are_always_inside(design):
    by_node = design(study_area=[{"id": "C"}])
    by_pipe = design(study_area=[{"pipe": "3"}])
    assert inside(by_node) == {"C", "X", "Y"}
    assert inside(by_pipe) == {"B", "C", "X", "Y"}
    assert input_hash(by_node.problem) != input_hash(by_pipe.problem)
    assert "HILL is" in failure(design, study_area=[{"id": "HILL"}])[0]


def polygons(*shapes, crs=None):
    return geopandas.GeoDataFrame(geometry=list(shapes), crs=crs)


def test_polygons_in_another_crs_are_brought_onto_the_layers(design, tmp_path):
    frames = design().to_frames()
    frames["pipes"] = frames["pipes"].drop(columns="model_id")
    layers = {
        role: frames[role].set_geometry(frames[role].translate(EAST, NORTH), crs=32618) for role in ("pipes", "nodes")
    }
    around_c = polygons(box(EAST + 2300, NORTH - 50, EAST + 2500, NORTH + 50), crs=32618).to_crs(4326)
    around_c.to_file(tmp_path / "area.shp")
    for area in (around_c, tmp_path / "area.shp"):
        assert inside(api.check(layers, SIZES, 25, study_area=area, **ACTIONS)) == {"C", "X", "Y"}


def test_an_outline_that_crosses_itself_is_in_the_coordinates_of_an_epanet_file(design):
    bow_tie = Polygon([(1900, -50), (2500, 50), (2500, -50), (1900, 50)])
    assert inside(design(study_area=polygons(bow_tie))) == {"B", "C", "X", "Y"}


@pytest.mark.parametrize(
    ("criteria", "message"),
    [
        ({"study_area": "nwe"}, 'give "new", a file of polygons'),
        ({"study_area": [{"id": "Z"}]}, "Z"),
        ({"study_area": polygons(Point(0, 0))}, "It has no polygons"),
        ({"study_area": polygons(box(-9, -9, -8, -8))}, "No node lies in its polygons"),
        ({"study_slack": -1}, "It must be 0 or more"),
        ({"pipe_actions": None}, "every pipe is kept"),
    ],
)
def test_a_faulty_area_is_refused(design, criteria, message):
    with pytest.raises(api.InputError, match=message):
        design(**criteria)


def test_a_check_with_no_new_works_holds_the_limits_everywhere_and_says_so(write):
    result = api.check(write("town.inp", town()), SIZES, 25, study_area="new", default_action="keep")
    assert [violation.element for violation in result.violations] == ["HILL"]
    assert "there are none" in warned(result)


def test_an_area_that_has_everything_and_a_sized_main_that_may_exist_are_warned_of(design):
    assert "has every junction" in warned(design(min_pressure=5, default_action="size"))
    actions = [*ACTIONS["pipe_actions"], {"id": "6", "action": "size"}]
    result = design(extended(pipes="; 6 A C 900 100 130"), pipe_actions=actions)
    assert any("pipes 6 have a diameter, but are taken to be new" in caveat for caveat in result.caveats)


def test_districts_and_analyses_refuse_a_study_area(write):
    with pytest.raises(api.InputError, match="takes no study area"):
        validate_criteria(Criteria(study_slack=2))
    with pytest.raises(api.InputError, match="does not take study_area"):
        api.fireflow(write("town.inp", town()), 14, hydrants="all", study_area="new")


def test_a_real_town_that_breaks_many_limits_passes_a_check_outside_the_area(write, capsys):
    limits = ["--min-pressure=45psi", "--max-pressure=100psi", "--max-static-pressure=100psi", "--max-velocity=2ft/s"]
    limits += ["--max-loss=2", "--at=peak", "--refill-hours=6", "--hours=24", "--default-action=keep", "--json"]
    command = ["check", str(shared("inputs", "networks", "ky4.inp")), *limits]
    assert main([*command, "--study-area", str(write("area.csv", "id\nJ-1\n"))]) == 0
    area = json.loads(capsys.readouterr().out)["study_area"]
    assert area["slack_m"] == pytest.approx(3.515, abs=0.002)
    assert area["greatest_drop_m"] == pytest.approx(0, abs=0.001)
