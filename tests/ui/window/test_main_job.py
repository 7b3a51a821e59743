import csv

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDockWidget, QMessageBox

from tests.desk import Desk
from tests.rasters import rough_heights, write_raster
from tests.widgets import shown
from ui.view.workers import running_workers


def main_job(desk, dem, overlay, folder):
    desk.window.loader.open_sample()
    desk.settle()
    assert desk.view.frame.triangles > 1000
    desk.drop(dem, overlay)
    assert [layer.dataset.role for layer in desk.scene.layers] == ["elevation", "categories"]
    desk.drag((500, 400), (520, 380))
    places = desk.hit(330, 380).ground, desk.hit(760, 340).ground
    desk.fold((330, 380), (760, 340))
    (fold,) = desk.scene.folds
    assert (fold.a, fold.b) == places
    desk.save_as("screenshot", folder / "view.png")
    desk.save_as("statistics", folder / "frames.csv")
    picture = np.asarray(Image.open(folder / "view.png"))
    assert picture.shape == (desk.view.height(), desk.view.width(), 3)
    assert (picture == (0x7B, 0x2A, 0x96)).all(axis=2).sum() > 1000  # the band's label
    with (folder / "frames.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert int(rows[-1]["triangles"]) == desk.view.frame.triangles
    return picture


def test_the_main_job(empty_desk, dem, land_cover, tmp_path):
    red, _, blue = np.moveaxis(main_job(empty_desk, dem, land_cover, tmp_path).astype(int), 2, 0)
    assert (red > blue + 40)[250:400, 150:400].mean() > 0.9
    assert (blue > red + 40)[250:400, 650:850].mean() > 0.9


def test_the_main_job_on_zion(empty_desk, real_data, tmp_path):
    zion = real_data / "scenes/zion"
    main_job(empty_desk, zion / "srtm.tif", zion / "nlcd2011.tif", tmp_path)


def test_the_clipboard_gets_what_the_window_shows(desk, qtbot):
    QGuiApplication.clipboard().clear()
    desk.press("copy")
    qtbot.waitUntil(lambda: not QGuiApplication.clipboard().image().isNull())
    qtbot.wait(400)
    copied, drawn = QGuiApplication.clipboard().image(), desk.view.grabFramebuffer()
    assert copied.size() == drawn.size()
    for x, y in ((500, 400), (20, 20), (drawn.width() - 37, 45)):
        assert copied.pixelColor(x, y).getRgb() == pytest.approx(
            drawn.pixelColor(x, y).getRgb(), abs=2
        )


@pytest.mark.parametrize("keep", [0, 100, 0.6, "text"])
def test_a_bad_file_gets_one_message_and_leaves_the_scene(desk, dem, tmp_path, keep):
    bad, whole = tmp_path / "<b>bad.tif", dem.read_bytes()
    length = int(len(whole) * keep) if isinstance(keep, float) else keep
    bad.write_bytes(b"no raster" if keep == "text" else whole[:length])
    before = desk.scene, desk.camera
    desk.drop(bad)
    (box,) = shown(QMessageBox)
    assert "<b>bad.tif" in box.text() and box.textFormat() == Qt.PlainText
    assert (desk.scene, desk.camera) == before
    box.accept()


def test_a_still_window_draws_nothing_and_shows_no_loading_sign(desk, qtbot):
    qtbot.wait(600)
    with qtbot.assertNotEmitted(desk.view.frameSwapped, wait=400):
        pass
    assert desk.window.status.activity.text() == ""
    assert not desk.window.status.progress.isVisible()


def test_closing_while_tiles_load_is_clean(empty_desk, qtbot, tmp_path):
    desk = empty_desk
    desk.drop(write_raster(tmp_path / "big.tif", rough_heights(2500, 2500)), settle=False)
    qtbot.waitUntil(lambda: bool(desk.view.frame and desk.view.frame.tiles_pending), timeout=20_000)
    assert desk.window.status.progress.isVisible()
    desk.close()
    qtbot.waitUntil(lambda: not running_workers())


def test_docks_leave_room_are_remembered_and_can_be_reset(desk, qtbot):
    def open_docks(window):
        return {dock.windowTitle() for dock in window.findChildren(QDockWidget) if dock.isVisible()}

    usual, size = open_docks(desk.window), desk.view.size()
    assert usual >= {"Layers", "Overlays", "LOD statistics", "Collapse", "Camera"}
    assert size.width() * size.height() > 0.65 * 1366 * 768
    desk.window.docks.by_title["Camera"].close()
    desk.window.addDockWidget(Qt.RightDockWidgetArea, desk.window.docks.by_title["Layers"])
    desk.close()
    again = Desk(qtbot)
    assert open_docks(again.window) == usual - {"Camera"}
    assert (
        again.window.dockWidgetArea(again.window.docks.by_title["Layers"]) == Qt.RightDockWidgetArea
    )
    again.press("reset")
    qtbot.waitUntil(lambda: again.view.size() == size)
    assert open_docks(again.window) == usual
    again.window.close()
