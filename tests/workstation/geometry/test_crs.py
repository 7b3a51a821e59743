import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

from workstation.geometry.crs import (
    LONLAT,
    UNPLACED,
    ground_distance_m,
    shortest_form,
    transform_bounds,
    transform_points,
)
from workstation.geometry.grid import Grid


def test_a_box_across_the_antimeridian_stays_in_one_piece():
    west, _, east, _ = transform_bounds("EPSG:32660", LONLAT, (6e5, 5.6e6, 8e5, 5.8e6))
    assert 178 < west < 180 < east < 182
    assert transform_bounds("EPSG:32660", LONLAT, (6e5, 5.6e6, 8e5, 5.8e6), -170)[0] == west - 360


def test_a_box_round_a_pole_takes_in_every_longitude():
    assert transform_bounds("EPSG:3031", LONLAT, (-1e6, -1e6, 2e6, 1e6))[:3] == (-180, -90, 180)


def test_points_without_a_place_are_nan():
    x, _ = transform_points(LONLAT, "+proj=ortho +lon_0=0 +datum=WGS84", [0, 170], [0, 0])
    assert x[0] == 0 and np.isnan(x[1])


def test_unplaced_coordinates_pass_unchanged():
    assert transform_points(UNPLACED, "EPSG:32631", 3, 4) == (3, 4)
    assert ground_distance_m(UNPLACED, (0, 0), (3, 4)) == 5


def test_a_crs_is_shortened_only_to_a_code_that_means_the_same():
    assert shortest_form(CRS("EPSG:28992+5709").to_wkt()) == "EPSG:28992"
    altered = CRS("EPSG:32631").to_wkt().replace("500000", "400000")
    assert CRS(shortest_form(altered)) == CRS(altered)


@pytest.mark.parametrize(
    ("grid", "cell_m"),
    [
        (Grid("EPSG:2994", Affine(3, 0, 636_000, 0, -3, 849_000), 10, 10), 0.9144),
        (Grid("EPSG:3857", Affine(100, 0, 0, 0, -100, 8_399_738), 2, 2), 50.1),
        (Grid(LONLAT, Affine(0.001, 0, 0, 0, -0.001, 0), 2, 2), 110.95),
    ],
)
def test_cell_sizes_are_true_on_the_ground(grid, cell_m):
    assert grid.cell_m == pytest.approx(cell_m, rel=2e-3)
