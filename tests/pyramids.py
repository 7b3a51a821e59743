"""Making rasters of a few hundred cells behave like huge ones. Import the fixture to use it."""

import numpy as np
import pytest

from tests.opened import open_one
from tests.rasters import rough_heights, write_raster
from workstation.sources.pyramids import layout, need, reader

TILED = {"tiled": True, "blockxsize": 64, "blockysize": 64, "compress": "deflate"}
HEIGHTS = rough_heights(700, 1100)


def shrink_limits(patch):
    patch(need, "LARGE_VALUES", 2**17)
    patch(layout, "PIECE_SIDE", 512)
    patch(layout, "WIDEST_CHEAP_STRIP", 1000)


@pytest.fixture
def cache(tmp_path_factory, monkeypatch):
    """An empty cache, with limits so low that HEIGHTS is large and has several pieces."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("TERRAFOLD_CACHE", str(folder))
    shrink_limits(monkeypatch.setattr)
    monkeypatch.setattr(reader, "ALLOWED_VALUES", 0)
    monkeypatch.setattr(reader, "_ALLOWED_S", 1e6)
    return folder


def large_dem(folder, name="dem.tif", heights=HEIGHTS):
    return open_one(write_raster(folder / name, np.asarray(heights), **TILED))


def pieces_in(folder):
    return sorted(folder.rglob("*.piece"))
