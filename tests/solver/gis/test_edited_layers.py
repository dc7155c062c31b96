"""After an edit on the map, the model follows the drawing or names what disagrees with it."""

import geopandas
import pytest
from shapely import MultiLineString, Point

from opus_water.solver.api import InputError, Reading, check
from opus_water.solver.cli.command import main
from opus_water.tests.helpers.drawing import build
from opus_water.tests.helpers.edited_maps import BRANCHED, WHOLE, Map, at, line_through, model
from opus_water.tests.helpers.support import pressures_by_wntr

REPAIR = Reading(repair=True)
NO_RECORD = ["model_len", "model_line"]
FORMS = {
    "imported": [],
    "imported by 0.1.0": NO_RECORD,
    "with ends and lengths": [*NO_RECORD, "model_id"],
    "with lengths": [*NO_RECORD, "model_id", "from_node", "to_node"],
    "with neither": [*NO_RECORD, "model_id", "from_node", "to_node", "length"],
}

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:'crs' was not provided")


@pytest.fixture
def town(write):
    return Map(write("town.inp", model(WHOLE)))


@pytest.fixture
def truth(write):
    def truth(pipes, stretch=1):
        return pytest.approx(list(pressures_by_wntr(write("truth.inp", model(pipes, stretch))).values()), abs=0.005)

    return truth


def pressures(result, tee="Tee"):
    return [result.pressures_m[node] for node in ("West", "East", "Farm", tee) if node in result.pressures_m]


def lengths(result):
    network = result.problem.network
    return dict(zip(network.link_ids, network.length.round(1)))


def refusal(town, reading=None):
    with pytest.raises(InputError) as caught:
        check(town.save(), reading=reading)
    return str(caught.value)


def test_an_untouched_model_has_nothing_to_tell_or_repair(town, truth):
    for reading in (None, REPAIR):
        result = check(town.save(), reading=reading)
        assert (pressures(result), result.warnings) == (truth(WHOLE), ())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("renamed", [{}, {"id": "Main_2"}])
def test_a_split_main_is_refused_or_right_and_a_repair_makes_it_right(town, truth, form, renamed):
    town.split("Main", (900, 0), **renamed)
    town.add_tee()
    town.add_spur()
    town.pipes = town.pipes.drop(columns=FORMS[form])
    if form == "with neither" and renamed:
        assert pressures(check(town.save())) == truth(BRANCHED)
    else:
        message = refusal(town)
        assert f"of the whole: Main (feature 2), {renamed.get('id', 'Main')} (feature 4). Repair" in message
        assert "Give each an id" not in message
    assert pressures(check(town.save(), reading=REPAIR)) == truth(BRANCHED)


def test_a_split_whose_ends_alone_were_corrected_is_still_found(town, truth):
    town.split("Main", (900, 0), id="Main_2", from_node="Tee")
    town.pipes.loc[town.row("Main"), "to_node"] = "Tee"
    town.add_tee()
    town.add_spur()
    assert "pieces of one pipe" in refusal(town)
    assert pressures(check(town.save(), reading=REPAIR)) == truth(BRANCHED)


@pytest.mark.parametrize("form", ["imported", "with lengths"])
def test_a_split_that_was_corrected_by_hand_is_left_alone(town, form):
    town.split("Main", (600, 0), id="Main_2", from_node="Tee", length=600)
    town.pipes.loc[town.row("Main"), ["to_node", "length"]] = ["Tee", 600]
    town.add_tee((600, 0))
    town.pipes = town.pipes.drop(columns=FORMS[form])
    for reading in (None, REPAIR):
        result = check(town.save(), reading=reading)
        assert (lengths(result)["Main"], lengths(result)["Main_2"], result.caveats) == (600, 600, ())


@pytest.mark.parametrize("crs", [32618, None])
def test_the_pieces_of_a_schematic_main_share_its_stated_length(write, truth, crs):
    town = Map(write("sketch.inp", model(WHOLE, stretch=2)), crs)
    town.split("Main", (900, 0))
    town.add_tee()
    town.add_spur()
    town.pipes.loc[town.row("Spur"), "length"] = 600
    assert pressures(check(town.save(), reading=REPAIR)) == truth(BRANCHED, stretch=2)


def test_a_check_valve_keeps_its_way_and_its_loss_through_two_cuts(town):
    town.redraw("Main", (1200, 0), (0, 0))
    town.pipes.loc[town.row("Main"), ["status", "minor_loss"]] = ["cv", 8]
    before = check(town.save()).pressures_m
    town.split("Main", (900, 0))
    town.split("Main", (300, 0))
    result = check(town.save(), reading=REPAIR)
    assert {node: result.pressures_m[node] for node in before} == pytest.approx(before, abs=0.002)
    assert "Set the status of each" in result.caveats[0]


@pytest.mark.parametrize("form", FORMS)
def test_a_junction_on_an_unsplit_main_is_a_caveat_and_can_be_joined(town, truth, form):
    town.add_tee()
    town.add_spur()
    town.pipes = town.pipes.drop(columns=FORMS[form])
    assert "NOT joined to it: Main at node Tee" in check(town.save()).caveats[0]
    result = check(town.save(), reading=REPAIR)
    assert (pressures(result), result.caveats) == (truth(BRANCHED), ())


@pytest.mark.parametrize("is_split", [False, True])
def test_a_branch_with_no_junction_gets_one_on_the_slope(town, truth, is_split):
    if is_split:
        town.split("Main", (900, 0))
    town.add_spur()
    assert is_split or "pipe Spur: An end lies on the pipe Main, which has no node there" in refusal(town)
    result = check(town.save(), reading=REPAIR)
    assert pressures(result, tee="J1") == truth(BRANCHED)
    assert any("junctions are added" in warning for warning in result.warnings)


def test_a_lone_junction_on_a_main_is_told_why_it_is_cut_off(town):
    town.add_tee()
    assert "NOT joined to it: Main at node Tee" in refusal(town)


def test_a_junction_that_misses_the_main_is_told_and_never_guessed_at(town):
    town.add_tee((900, 1))
    town.add_spur((900, 1))
    assert any(
        "close by a dead end and are NOT joined to it: Main at node Tee" in w for w in check(town.save()).warnings
    )
    town.split("Main", (900, 0))
    assert "An end is 1 m from the nearest node, Tee" in refusal(town, REPAIR)


@pytest.mark.parametrize("form", ["imported", "imported by 0.1.0"])
def test_a_tee_that_the_model_itself_leaves_open_is_no_caveat(write, form):
    town = Map(write("crossing.inp", model({**WHOLE, "Spur": ("Tee", "Farm", 300)})))
    town.pipes = town.pipes.drop(columns=FORMS[form])
    assert check(town.save(), reading=REPAIR).warnings == ()


@pytest.mark.parametrize("takes_lines", [False, True])
def test_a_moved_node_takes_its_pipes_and_their_lengths_along(town, takes_lines):
    town.move("West", (400, 0))
    if takes_lines:
        town.redraw("Feed", (-200, 0), (400, 0))
        town.redraw("Main", (400, 0), (1200, 0))
    message = refusal(town)
    assert f"pipe Feed, pipe Main: {'Its line was redrawn' if takes_lines else 'It is no longer drawn'}" in message
    assert lengths(check(town.save(), reading=REPAIR)) == {"Feed": 600, "Lane": 600, "Main": 800}


def test_a_reshaped_main_is_refused_unless_its_length_is_typed_or_confirmed(town):
    town.redraw("Main", (0, 0), (600, -450), (1200, 0))
    assert 'field "length", pipe Main: Its line was redrawn' in refusal(town)
    assert lengths(check(town.save(), reading=REPAIR))["Main"] == 1500
    confirmed = Reading(repair=True, fields={"pipes": {"length": "length"}})
    assert lengths(check(town.save(), reading=confirmed))["Main"] == 1200
    town.pipes.loc[town.row("Main"), "length"] = 1520
    assert lengths(check(town.save(), reading=REPAIR))["Main"] == 1520


@pytest.mark.parametrize("form", ["imported by 0.1.0", "with lengths"])
def test_with_no_record_of_the_import_a_reshaped_main_is_named(town, form):
    town.redraw("Main", (0, 0), (600, -450), (1200, 0))
    town.pipes = town.pipes.drop(columns=FORMS[form])
    result = check(town.save(), reading=REPAIR)
    assert "far from that of the line, for the pipes Main" in result.caveats[0]
    assert lengths(result)["Main"] == 1200


def test_lengths_that_differ_on_purpose_stay(write):
    town = Map(write("town.inp", model({**WHOLE, "Main": ("West", "East", 100)})))
    assert check(town.save()).warnings == ()
    town.redraw("Main", (0, 0), (600, -450), (1200, 0))
    result = check(town.save(), reading=REPAIR)
    assert lengths(result)["Main"] == 100
    assert "Main were redrawn, and keep their stated lengths" in result.caveats[0]


@pytest.mark.parametrize("crs", [4326, 2263])
def test_saving_in_another_crs_is_no_edit(town, truth, crs):
    town.pipes = town.pipes.to_crs(crs)
    result = check(town.save(), reading=REPAIR)
    assert (pressures(result), result.warnings) == (truth(WHOLE), ())


def test_a_repair_in_another_crs_leaves_the_other_pipes_unquestioned(town):
    town.split("Lane", (1200, 300))
    town.pipes = town.pipes.to_crs(2263)
    repaired = town.path.with_name("repaired.gpkg")
    check(town.save(), reading=REPAIR).save(repaired)
    assert check(repaired).warnings == ()


def test_lengths_are_questioned_where_every_line_has_changed(town):
    town.pipes.geometry = town.pipes.scale(2, 2, origin=at(0, 0))
    town.nodes.geometry = town.nodes.scale(2, 2, origin=at(0, 0))
    assert "far from that of the line, for the pipes Feed, Lane, Main" in check(town.save()).caveats[0]


def test_pipes_that_are_merged_in_a_sketch_ask_for_their_length(write):
    town = Map(write("sketch.inp", model(WHOLE, stretch=2)))
    town.redraw("Main", (0, 0), (1200, 0), (1200, 300), (900, 300))
    town.pipes = town.pipes.drop(index=town.row("Lane"), columns=NO_RECORD)
    town.nodes = town.nodes[town.nodes["id"] != "East"]
    assert "not to scale: Main. Enter" in check(town.save(), reading=REPAIR).caveats[0]


def test_a_check_valve_whose_line_is_reversed_is_named(town):
    town.redraw("Main", (1200, 0), (0, 0))
    assert check(town.save()).warnings == ()
    town.pipes.loc[town.row("Main"), "status"] = "cv"
    assert "The links Main work one way" in check(town.save()).caveats[0]


@pytest.mark.parametrize("name", ["Main", "Lane"])
def test_a_repair_does_not_make_up_a_part_that_was_deleted(town, name):
    if name == "Main":
        parts = [line_through((0, 0), (100, 0)), line_through((1100, 0), (1200, 0))]
        town.pipes.loc[[town.row("Main")], "geometry"] = geopandas.GeoSeries({town.row("Main"): MultiLineString(parts)})
    else:
        town.redraw("Lane", (1200, 0), (1200, 300))
    assert f"pipe {name}: It is no longer drawn between the nodes" in refusal(town, REPAIR)


@pytest.mark.parametrize(("designed", "taken"), [(125, 80), (150, 150)])
def test_a_diameter_that_is_changed_after_a_run_is_used_or_named(town, designed, taken):
    checked = town.path.with_name("checked.gpkg")
    check(town.save()).save(checked)
    pipes = geopandas.read_file(checked, layer="pipes")
    pipes.loc[pipes["id"] == "Main", ["diameter", "opus_diam"]] = [80, designed]
    pipes.to_file(checked, layer="pipes")
    result = check(checked)
    assert result.diameters_mm["Main"] == pytest.approx(taken)
    assert ["Main were changed" in caveat for caveat in result.caveats] == [True] * (taken == designed)


def test_merged_pipes_run_between_the_outer_nodes(town):
    town.redraw("Main", (-200, 0), (0, 0), (1200, 0))
    town.pipes = town.pipes.drop(town.row("Feed"))
    town.nodes = town.nodes[town.nodes["id"] != "West"]
    assert 'pipe Main: There is no node "West"' in refusal(town)
    assert lengths(check(town.save(), reading=REPAIR)) == {"Lane": 600, "Main": 1400}


def test_a_copy_is_a_new_pipe_where_it_is_drawn_and_none_where_it_was_pasted(town):
    town.copy("Main", town.pipes.geometry[town.row("Main")])
    assert "used more than once" in refusal(town, REPAIR)
    town.redraw("Main", (0, 0), (0, 300), (900, 300))
    assert "It is no longer drawn between the nodes" in refusal(town)
    network = check(town.save(), reading=REPAIR).problem.network
    assert network.node_ids[network.end[network.link_index["Main_2"]]] == "Farm"


def test_half_a_main_is_not_taken_for_the_whole(town):
    town.redraw("Main", (0, 0), (900, 0))
    assert "pipe Main: It is no longer drawn" in refusal(town, REPAIR)


def test_ends_that_the_user_confirms_hold(town, truth):
    town.redraw("Main", (0, 0), (1000, 200), (1000, 0))
    fields = {"pipes": {name: name for name in ("from_node", "to_node")}}
    result = check(town.save(), reading=Reading(fields=fields))
    assert pressures(result) == truth(WHOLE)
    assert "The fields are used" in result.caveats[0]


def test_whole_number_ids_stay_numbers(town):
    numbers = {name: number for number, name in enumerate(town.nodes["id"], start=11)}
    town.nodes["id"] = town.nodes["id"].map(numbers)
    town.pipes[["from_node", "to_node"]] = town.pipes[["from_node", "to_node"]].map(numbers.get)
    town.split("Main", (900, 0))
    town.pipes["id"] = [1, 2, 3, 2]
    pipes = check(town.save(), reading=REPAIR).to_frames()["pipes"]
    assert pipes[["id", "from_node", "to_node"]].to_numpy()[-1].tolist() == [4, 15, numbers["East"]]


def test_the_command_line_repairs_its_copy_and_writes_layers_that_need_no_repair(town, truth, catalogue, tmp_path):
    town.add_spur()
    path = town.save()
    before = path.read_bytes()
    criteria = ["--catalogue", str(catalogue), "--min-pressure", "1", "--default-action", "keep"]
    assert main(["design", str(path), *criteria, "--repair", "--out", str(tmp_path / "out.gpkg")]) == 0
    assert path.read_bytes() == before
    assert pressures(check(tmp_path / "out.gpkg"), tee="J1") == truth(BRANCHED)
    nodes = geopandas.read_file(tmp_path / "out.gpkg", layer="nodes").set_index("id")
    assert nodes.geometry["J1"].distance(Point(at(900, 0))) < 1e-6


def test_a_build_shares_the_length_among_the_pieces_of_a_split_line():
    values = {"id": "Main", "length": 1200, "minor_loss": 4}
    lines = [([(0, 0), (900, 0)], values), ([(900, 0), (1200, 0)], values), ([(900, 0), (900, 300)], {"id": "Spur"})]
    built = build(lines)
    assert built.column("pipes", "length") == [900, 300, 300]
    assert built.column("pipes", "minor_loss") == [3, 1, None]


def test_parallel_pipes_are_no_split(town):
    town.copy("Main", line_through((0, 0), (600, 20), (1199, 0)), id="Twin")
    assert check(town.save()).caveats == ()


def test_one_of_two_parallel_pipes_in_a_sketch_may_be_split(write):
    town = Map(write("sketch.inp", model({**WHOLE, "Twin": WHOLE["Main"]}, stretch=2)))
    town.redraw("Twin", (0, 0), (600, -100), (1200, 0))
    town.split("Main", (900, 0), id="Tail")
    town.pipes = town.pipes.drop(columns=NO_RECORD)
    found = lengths(check(town.save(), reading=REPAIR))
    assert (found["Main"], found["Tail"], found["Twin"]) == (1800, 600, 2400)
