"""A DEM is read between the middles of its cells."""

import numpy as np
import pytest

from opus_water.solver.gis.terrain.dem_file import open_dem
from opus_water.solver.model.errors import Findings
from opus_water.solver.model.inputs.raster import Raster
from opus_water.tests.helpers.breaks import write_dem


def height_at(folder, heights, x, y):
    dem = open_dem(Raster(write_dem(folder / "dem.tif", heights, origin=(0, 0))), Findings())
    return dem.sample(np.array([[x, y]], dtype=float))[0]


def test_a_slope_has_no_steps(tmp_path):
    assert height_at(tmp_path, lambda x, y: 900 - x / 2 + y / 4, 104, 17) == pytest.approx(852.25)


@pytest.mark.parametrize("no_height", [0, -9999, np.nan])
def test_a_gap_that_the_file_does_not_declare_is_not_blended_into_the_cell_beside_it(tmp_path, no_height):
    assert height_at(tmp_path, lambda x, y: np.where(x > 105, no_height, 800), 104, 17) == 800
