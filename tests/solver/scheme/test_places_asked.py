"""The places that the user fixes or forbids for pressure breaks, and the ground along the pipes."""

import geopandas
import numpy as np
import pytest
import shapely

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of
from opus_water.solver.formulation.loading import load
from opus_water.solver.formulation.scheme.breaks import ground_along
from opus_water.solver.model.scheme.breaks import BreakPlace
from opus_water.solver.sources import source_of
from opus_water.tests.helpers.breaks import CRITERIA, SLOPE, loaded, slope_file, slope_frames, slope_ground, write_dem
from opus_water.tests.helpers.small_models import warned
from opus_water.tests.helpers.support import EAST, NORTH


def of_layers(frames, **criteria):
    source = source_of(frames, api.Reading())[0]
    return load(source, criteria_of({**CRITERIA, **criteria}), designing=True).problem


def ground_at(problem, distance):
    return np.interp(distance, *ground_along(problem, problem.network.link_index["2"]).T)


def points(*rows):
    places = [shapely.Point(EAST + x, NORTH + y) for x, y, _ in rows]
    return geopandas.GeoDataFrame({"Place": [row[2] for row in rows]}, geometry=places, crs=32618).to_crs(4326)


def test_a_table_fixes_and_forbids_places(tmp_path, write):
    table = write(
        "places.csv", "Nodo;Tubería;Distancia (ft);Lugar\nB;;;fijar\n;2;1000,5;Fix\n;3;;fix\n;1;;forbid\nA;;;forbid\n"
    )
    rules = loaded(tmp_path, break_places=table).scheme.breaks
    assert [place.pipe for place in rules.fixed] == ["2", "2", "3"]
    # A junction's valve is on its inlet, and a pipe's is where the water enters it.
    assert [place.distance for place in rules.fixed] == pytest.approx([304.9524, 1000, 400])
    assert (rules.forbidden_nodes, rules.forbidden_pipes) == ({"A"}, {"1"})


def test_a_tank_that_is_fixed_at_a_junction_follows_it(tmp_path):
    rules = loaded(tmp_path, break_places=[{"node": "A", "place": "fix"}], break_tanks=True).scheme.breaks
    assert rules.fixed == (BreakPlace("2", 0),)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Z,,,fix", 'no junction "Z"'),
        (",9,,forbid", 'no pipe "9"'),
        ("A,2,,fix", "one junction or for one pipe"),
        ("A,,5,fix", "A distance is along a pipe"),
        (",2,1200,fix", "from 0 to the pipe's length of 1000"),
        (",2,-1,fix", "from 0 to the pipe's length"),
        (",2,far,fix", "far"),
        (",2,5,forbid", "forbidden as a whole"),
        (",2,5,", "Enter fix or forbid"),
        (",2,5,maybe", '"maybe" is not known'),
        (",2,5,fix\n,2,,forbid", "both fixed and forbidden"),
        (",2,1000,fix\nB,,,forbid", "both fixed and forbidden"),
    ],
)
def test_a_faulty_row_is_refused_by_its_line(tmp_path, write, rows, words):
    with pytest.raises(api.InputError, match=r"places\.csv.*line 2") as refusal:
        loaded(tmp_path, break_places=write("places.csv", f"node,pipe,distance_m,place\n{rows}\n"))
    assert words in str(refusal.value)


def test_no_break_is_fixed_on_a_loop_or_without_a_price(tmp_path):
    looped = SLOPE.replace("3 C B 400 100 130", "3 C B 400 100 130\n4 A C 900 100 130")
    for row in ({"node": "B"}, {"pipe": "3"}):
        with pytest.raises(api.InputError, match="on a loop"):
            loaded(tmp_path, looped, break_places=[{**row, "place": "fix"}])
    with pytest.raises(api.InputError, match="need the price of a break"):
        loaded(tmp_path, break_cost=None, break_tanks=True)
    with pytest.raises(api.InputError, match="place"):
        loaded(tmp_path, break_places=[{"pipe": "2", "distance_m": 5}])


@pytest.mark.parametrize("is_reversed", [False, True])
def test_points_are_joined_to_junctions_and_along_pipes(is_reversed):
    given = points((502, 300, "fix"), (1000, 500.2, "forbid"), (200, 1, "forbid"))
    rules = of_layers(slope_frames(is_reversed), break_places=given).scheme.breaks
    assert [(place.pipe, round(place.distance)) for place in rules.fixed] == [("2", 300)]
    assert (rules.forbidden_nodes, rules.forbidden_pipes) == ({"B"}, {"1"})


def test_points_that_are_astray_or_say_nothing_are_refused():
    with pytest.raises(api.InputError, match=r"feature 2.*40 m from the nearest pipe"):
        of_layers(slope_frames(), break_places=points((502, 300, "fix"), (540, 300, "fix")))
    with pytest.raises(api.InputError, match="fix or forbid for each point"):
        of_layers(slope_frames(), break_places=points((502, 300, "fix")).drop(columns="Place"))


def test_a_fixed_place_is_built_and_a_check_warns_where_it_is_not(tmp_path):
    fixed = [{"pipe": "2", "distance_m": 123, "place": "fix"}]
    result = api.design(slope_file(tmp_path), **CRITERIA, break_places=fixed)
    assert result.plant.breaks[0].place == BreakPlace("2", 123)
    path = tmp_path / "designed.inp"
    result.save(path)
    assert not api.check(path, **CRITERIA, break_places=fixed).caveats
    assert api.design(path, **CRITERIA, break_places=fixed).cost == pytest.approx(result.cost)
    assert "NO pressure break at" in warned(api.check(path, **CRITERIA, break_places=[{"pipe": "1", "place": "fix"}]))
    assert "FORBIDDEN" in warned(api.check(path, **CRITERIA, break_places=[{"pipe": "2", "place": "forbid"}]))


def test_with_no_survey_the_ground_is_straight_and_that_is_said(tmp_path):
    problem = loaded(tmp_path)
    assert ground_at(problem, 500) == pytest.approx(190)
    assert "Along 3 pipes the ground is taken to be straight" in " ".join(problem.assumptions)


@pytest.mark.parametrize(
    ("heights", "unit", "read_in"),
    [
        (slope_ground, "", "m"),
        (lambda x, y: slope_ground(x, y) + 6, "", "m"),  # another datum
        (lambda x, y: slope_ground(x, y) / 0.3048, "", "ft"),
        (lambda x, y: slope_ground(x, y) / 0.3048, "US survey foot", "ft"),
    ],
)
def test_a_dem_gives_the_ground_fitted_to_the_junctions(tmp_path, heights, unit, read_in):
    problem = of_layers(slope_frames(True), dem=write_dem(tmp_path / "dem.tif", heights, unit=unit))
    assert ground_at(problem, [0, 500, 750, 1000]) == pytest.approx([280, 260, 180, 100], abs=0.01)
    assert f'from the DEM "dem.tif", read in {read_in}' in " ".join(problem.assumptions)
    assert "DEM" not in " ".join(problem.warnings)


def test_a_dem_may_be_in_another_crs_or_in_the_coordinates_of_a_file(tmp_path):
    frames = {role: frame.to_crs(4326) for role, frame in slope_frames().items()}
    assert ground_at(of_layers(frames, dem=write_dem(tmp_path / "utm.tif")), 500) == pytest.approx(260, abs=0.1)
    local = write_dem(tmp_path / "local.tif", origin=(0, 0), epsg=None)
    assert ground_at(loaded(tmp_path, dem=local), 500) == pytest.approx(260, abs=0.1)


@pytest.mark.parametrize(("hole", "no_data"), [(777, 777), (-9999, None), (0, None)])
def test_a_pipe_with_a_gap_in_the_dem_is_interpolated(tmp_path, hole, no_data):
    dem = write_dem(tmp_path / "dem.tif", lambda x, y: np.where(y == 250, hole, slope_ground(x, y)), no_data=no_data)
    problem = of_layers(slope_frames(), dem=dem)
    assert set(problem.scheme.breaks.ground) == {"1", "3"}
    assert "Their ground is interpolated: 2." in " ".join(problem.warnings)


def test_a_dem_that_is_wrong_elsewhere_or_no_dem_is_not_taken_calmly(tmp_path, write):
    wrong = write_dem(tmp_path / "wrong.tif", lambda x, y: slope_ground(x, y) + np.where(x > 1200, 45, 0))
    assert "these junctions: C (45 m)" in " ".join(of_layers(slope_frames(), dem=wrong).warnings)
    for dem, words in (
        (write_dem(tmp_path / "far.tif", epsg=32619), "covers none of the pipes"),
        (write("text.tif", "no raster"), "no raster"),
        (tmp_path / "absent.tif", "no such file"),
    ):
        with pytest.raises(api.InputError, match=words):
            of_layers(slope_frames(), dem=dem)


@pytest.mark.parametrize("is_reversed", [False, True])
def test_the_lines_z_gives_the_ground_if_it_agrees_with_the_junctions(is_reversed):
    problem = of_layers(slope_frames(is_reversed, heights=(281, 261, 101)))
    assert ground_at(problem, [250, 500]) == pytest.approx([270, 260], abs=0.01)
    assert "from their Z values" in " ".join(problem.assumptions)
    stray = of_layers(slope_frames(is_reversed, heights=(5, 9, 3)))
    assert ground_at(stray, 500) == pytest.approx(190)
    assert "NOT used: 2" in " ".join(stray.warnings)
