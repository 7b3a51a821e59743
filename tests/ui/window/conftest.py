import numpy as np
import pytest
from PySide6.QtCore import QSettings

from tests.desk import Desk
from tests.rasters import rough_heights, write_raster
from ui.view.workers import running_workers


@pytest.fixture(scope="session")
def dem(tmp_path_factory):
    heights = rough_heights(600, 800, relief_m=1200, roughness=2)
    return write_raster(tmp_path_factory.mktemp("window") / "hills.tif", heights)


@pytest.fixture(scope="session")
def land_cover(dem):
    codes = np.uint8(np.mgrid[:60, :80][1] // 40 + 1)
    palette = {1: (200, 40, 40, 255), 2: (40, 40, 200, 255)}
    return write_raster(dem.with_name("cover.tif"), codes, cell=300, palette=palette)


@pytest.fixture
def empty_desk(qtbot):
    QSettings().clear()
    desk = Desk(qtbot)
    yield desk
    desk.close()
    qtbot.waitUntil(lambda: not running_workers(), timeout=20_000)
    desk.window.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def desk(empty_desk, dem):
    empty_desk.drop(dem)
    return empty_desk
