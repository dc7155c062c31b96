"""Finding districts, sharing out their criteria, and starting from the last run."""

from dataclasses import replace

import pandas as pd
import pytest
from shapely import Point

from opus_water.solver.districts.controls import sections_without, statements_of
from opus_water.solver.districts.district import DistrictOutcome, DistrictStatus
from opus_water.solver.districts.last_run import earlier_of, kept
from opus_water.solver.districts.models import district_of
from opus_water.solver.districts.names import stems_of
from opus_water.solver.districts.splitting import split
from opus_water.solver.districts.tables import share_tables
from opus_water.solver.districts.task import designed
from opus_water.solver.formulation.loading import load
from opus_water.solver.formulation.shared_tables import Others
from opus_water.solver.gis.frames import tables_of
from opus_water.solver.gis.schema.layers import Layers
from opus_water.solver.gis.schema.model_tables import ModelTables
from opus_water.solver.model.errors import Findings, InputError
from opus_water.solver.model.inputs.criteria import Criteria
from opus_water.solver.model.inputs.progress import Watcher
from opus_water.solver.model.inputs.settings import Settings
from opus_water.solver.model.units import METRIC, Formula
from opus_water.solver.pipeline import solve
from opus_water.tests.helpers.districts import town, with_pipe
from opus_water.tests.helpers.support import EAST, LOOP, NORTH, SAMPLES

ASKED = Criteria(SAMPLES / "catalogue.csv", 25)


def problems(frames, sections=None, findings=None, **criteria):
    """By district, its problem or why it has none."""
    criteria = replace(ASKED, **criteria)
    findings = findings or Findings()
    models = []
    if sections:
        models = [ModelTables("inp-00000000", METRIC, Formula.HAZEN_WILLIAMS, sections, {})]
        frames = {**frames, "pipes": frames["pipes"].assign(model_id=models[0].id)}
    layers = Layers(tables_of(frames)[0], models)
    districts, others = share_tables(*split(layers, "zone", criteria, findings), criteria, findings)
    found = {}
    for district in districts:
        try:
            is_refused = isinstance(district.source, DistrictOutcome)
            found[district.name] = (
                district.source if is_refused else load(district.source, criteria, True, others=others).problem
            )
        except InputError as error:
            found[district.name] = DistrictOutcome(DistrictStatus.BAD_INPUT, str(error))
    return found


def refused(found):
    return {name: outcome.status.value for name, outcome in found.items() if isinstance(outcome, DistrictOutcome)}


def test_joined_districts_are_refused_by_name_and_the_others_are_not():
    found = problems(with_pipe(town("a", "b", "c"), "C0", "B1", "a"))
    assert refused(found) == {"a": "joined", "b": "joined"}
    assert '"a", "b" are hydraulically joined, at node B1' in found["a"].cause
    assert set(found["c"].network.node_ids) == {"R2", "A2", "B2", "C2"}
    assert "at link C0-B1" in problems(with_pipe(town("a", "b"), "C0", "B1", None))["b"].cause


@pytest.mark.parametrize(
    ("values", "sections", "is_joined"),
    [({}, None, False), ({"action": "optional"}, None, True), ({}, {"CONTROLS": ["LINK C0-B1 OPEN AT TIME 1"]}, True)],
)
def test_a_closed_pipe_parts_districts_unless_something_may_open_it(values, sections, is_joined):
    findings = Findings()
    found = problems(with_pipe(town("a", "b"), "C0", "B1", "a", status="closed", **values), sections, findings)
    assert refused(found) == (dict.fromkeys("ab", "joined") if is_joined else {})
    if not is_joined:
        assert [len(problem.network.link_ids) for problem in found.values()] == [4, 4]
        assert "C0-B1 lie between districts" in found["a"].warnings[0]


def test_a_source_is_shared_but_a_tank_whose_level_moves_is_not():
    frames = with_pipe(town("a", "b"), "R0", "A1", "b")
    assert all("R0" in problem.network.node_ids for problem in problems(frames, hours=2).values())
    for name, value in {"init_level": 5, "min_level": 0, "max_level": 8, "tank_diam": 30, "type": "tank"}.items():
        frames["nodes"].loc[0, name] = value
    assert refused(problems(frames)) == {}
    assert refused(problems(frames, hours=2)) == dict.fromkeys("ab", "joined")


def test_blank_pipes_follow_what_they_are_joined_to_or_are_reported():
    frames, findings = town("a", None), Findings()
    frames["pipes"].loc[2, "zone"] = " "
    found = problems(frames, findings=findings)
    assert len(found["a"].network.link_ids) == 4
    assert '3_0 have no district. They are joined to "a"' in findings.warnings[0]
    assert "joined to none: 1_1, 2_1" in found[""].cause


def test_a_fault_stops_its_own_district_and_a_stray_node_the_nearest():
    frames = town("a", "b", "c", "d", "e")
    nodes = frames["nodes"]
    nodes.loc[1, "elevation"] = None
    stray = nodes.iloc[[5]].assign(id="X", geometry=[Point(EAST + 100, NORTH + 990)]).set_crs(32618)
    frames["nodes"] = pd.concat([nodes, stray], ignore_index=True).replace({"id": {"B4": "B3"}})
    found = problems(frames)
    assert refused(found) == dict.fromkeys("abde", "bad input")
    assert "node A0: The value is missing" in found["a"].cause
    assert "Node X is cut off" in found["b"].cause
    assert "used more than once" in found["e"].cause
    with pytest.raises(InputError, match="no such field"):
        problems({**frames, "nodes": nodes.drop(columns="elevation")})


def test_a_value_means_what_it_does_in_the_whole_layer():
    frames = town("a", "b")
    frames["pipes"].loc[4:, "roughness"] = None  # alone, the district would get the default
    assert refused(problems(frames)) == {"b": "bad input"}


def test_a_lock_that_cannot_be_held_stops_its_district():
    frames = town("a", "b")
    frames["pipes"].loc[5, ["opus_lock", "opus_diam"]] = [1, 123.0]
    assert refused(problems(frames)) == {"b": "bad input"}


def test_tables_by_id_span_districts(write):
    tables = {
        "node_limits": write("n.csv", "id,min_pressure_m\nA0,30\nB1,10\n"),
        "pipe_actions": write("p.csv", "id,action,group_id\n2_0,size,g\n2_1,size,g\n"),
        "load_cases": write("l.csv", "case,node,factor,fire_lps\npeak,,2,\nfire,C1,,15\n"),
    }
    found = problems(town("a", "b"), **tables)
    assert [problem.limits.node_min_pressure for problem in found.values()] == [{"A0": 30}, {"B1": 10}]
    assert [[case.name for case in problem.scenarios] for problem in found.values()] == [["peak"], ["peak", "fire"]]
    assert found["b"].rules["2_1"].group == "g"
    assert any("groups g have pipes in several" in warning for warning in found["a"].warnings)
    with pytest.raises(InputError, match='no junction "Z9"'):
        problems(town("a", "b"), node_limits=write("n.csv", "id,min_pressure_m\nZ9,30\n"))


def test_a_row_that_could_mean_either_of_two_models_is_refused(write):
    texts = {"one": LOOP, "two": LOOP, "other": LOOP.replace("B ", "D "), "broken": "[PIPES]\n1 X Y\n"}
    districts = [district_of(name, write(f"{name}.inp", text), True) for name, text in texts.items()]
    criteria, findings = replace(ASKED, node_limits=write("n.csv", "id,min_pressure_m\nB,30\nD,20\nX,9\n")), Findings()
    settled, _ = share_tables(districts, Others(), criteria, findings)
    assert [isinstance(district.source, DistrictOutcome) for district in settled] == [True, True, False, True]
    assert "name B, which another model has too" in settled[0].source.cause
    assert "name X, which no model that could be read has" in findings.warnings[0]


def test_each_district_gets_its_own_controls_and_one_that_spans_two_joins_them():
    rules = ["RULE 1", "IF NODE A1 PRESSURE > 90", "THEN PIPE 3_1 STATUS IS CLOSED", "RULE 2", "IF SYSTEM TIME > 5"]
    sections = {"CONTROLS": ["LINK 3_0 CLOSED AT TIME 5"], "RULES": [*rules, "THEN PIPE 2_0 STATUS IS CLOSED"]}
    assert sections_without(statements_of(sections), {(False, "2_0"), (False, "3_0")}) == {"RULES": rules[:3]}
    networks = [problem.network for problem in problems(town("a", "b"), sections).values()]
    assert [network.is_controlled.tolist() for network in networks] == [
        [False, True, True, False],
        [False, False, True, False],
    ]
    found = problems(town("a", "b", "c"), {"CONTROLS": ["LINK 3_0 CLOSED IF NODE A1 ABOVE 90"]})
    assert refused(found) == dict.fromkeys("ab", "joined")


def test_names_become_files_that_any_system_keeps_apart():
    names = ["Peñón", "उत्तर", "../x", "a:b", "a?b", "NUL", "com1", "end.", "", "East", "east", "水" * 200, "-rf"]
    stems = stems_of(names)
    assert [name for name in names if stems[name] == name] == names[:2]
    assert len({stem.casefold() for stem in stems.values()}) == len(names)
    assert all(len(stem.encode()) < 80 and not set(stem) & set('./\\:?*"<>|') for stem in stems.values())
    assert stems_of(["a:b"])["a:b"] == stems["a:b"]


def test_the_last_design_is_kept_only_while_nothing_changes(write):
    settings, path = Settings(evaluations=150), write("a.inp", LOOP)

    def problem(**criteria):
        return load(path, replace(ASKED, **criteria), True).problem

    costly = designed(solve, problem(min_pressure=45), settings, None, Watcher()).result
    earlier = earlier_of(costly, settings)
    assert kept(problem(min_pressure=45), settings, earlier).result.inp == costly.inp
    assert kept(problem(min_pressure=45), replace(settings, seed=2), earlier) is None
    assert kept(problem(), settings, earlier) is None
    longer = load(write("b.inp", LOOP.replace("C A 700", "C A 710")), replace(ASKED, min_pressure=45), True).problem
    assert kept(longer, settings, earlier) is None
    thin = replace(earlier, pipes=dict.fromkeys(earlier.pipes, (0.057, 0)))
    assert kept(problem(min_pressure=45), settings, thin) is None
    cheaper = designed(solve, problem(), settings, earlier, Watcher())
    assert cheaper.result.run.history[0][1] == pytest.approx(costly.cost)
    assert (cheaper.start, cheaper.result.feasible) == ("last run", True)
    assert cheaper.result.cost < costly.cost
    assert designed(solve, problem(min_pressure=45), settings, thin, Watcher()).result.lowest_pressure_m >= 45


def test_a_rule_on_the_demand_of_the_whole_system_joins_all_over_time():
    sections = {"RULES": ["RULE 1", "IF SYSTEM DEMAND > 60", "THEN PIPE 3_1 STATUS IS CLOSED"]}
    assert refused(problems(town("a", "b"), sections, hours=2)) == dict.fromkeys("ab", "joined")
    assert refused(problems(town("a", "a"), sections, hours=2)) == {}
    assert refused(problems(town("a", "b"), sections)) == {}


def test_a_pump_and_a_valve_in_a_row_between_sources_stay_together():
    frames = town("a")
    well = frames["nodes"].iloc[[0, 1]].assign(id=["W", "J"], demand=[None, 0.0])
    frames["nodes"] = pd.concat([frames["nodes"], well.set_geometry(well.translate(0, -50))], ignore_index=True)
    frames["pumps"] = pd.DataFrame([{"id": "P", "from_node": "W", "to_node": "J", "power": 5}])
    valve = {"id": "V", "from_node": "J", "to_node": "R0", "valve_type": "tcv", "diameter": 100, "setting": 2}
    frames["valves"] = pd.DataFrame([valve])
    found = problems(frames)
    assert list(found) == ["a"]
    assert {"P", "V"} <= set(found["a"].network.link_ids)


def test_a_design_whose_budget_ended_before_opus_did_is_not_kept(write, catalogue):
    problem, settings = load(write("loop.inp", LOOP), Criteria(catalogue, 20), True).problem, Settings(evaluations=2)
    first = designed(solve, problem, settings, None, Watcher()).result
    assert not first.run.opus_finished
    earlier = earlier_of(first, settings)
    assert kept(problem, settings, earlier) is None
    assert not designed(
        solve, problem, settings, earlier, Watcher()
    ).result.run.opus_finished  # so it is warned of again
