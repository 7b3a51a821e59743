import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolBar

from tests.desk import LEFT, Desk
from tests.rasters import NORTH, WEST
from tests.widgets import shown
from ui.dialogs.go_to import GoToDialog
from ui.view.workers import running_workers


def test_a_whole_session(desk, land_cover, qtbot, tmp_path):
    window, project = desk.window, tmp_path / "day.terrafold"
    noise = np.random.default_rng(1).integers(0, 255, (30, 40, 3), np.uint8)
    Image.fromarray(noise).save(tmp_path / "photo.png")
    desk.drop(tmp_path / "photo.png", land_cover)
    desk.open_tab("Overlays")
    desk.type_in(window.overlays.opacity.box, "40")
    assert window.commands["undo"].text() == "&Undo opacity"
    desk.fold((330, 350), (740, 350))
    desk.press("distance")
    desk.click(420, 430)
    desk.click(640, 430)
    desk.settle()
    assert window.questions.card.isVisible() and window.questions.tracing.reply.strokes
    desk.press("clear_measurement")
    desk.press("bookmark")
    desk.save_as("save", project)
    first, scene = desk.picture(), desk.scene
    assert not window.isWindowModified()
    desk.press("undo")
    assert not desk.scene.bookmarks and window.isWindowModified()
    desk.press("undo")
    assert not desk.scene.folds
    desk.press("redo")
    desk.press("redo")
    assert desk.scene == scene and not window.isWindowModified()
    desk.press("unfold")
    desk.press("quit")
    assert "Save the changes to day?" in desk.answer("Don’t save")
    assert not window.isVisible()
    qtbot.waitUntil(lambda: not running_workers())

    again = Desk(qtbot)
    try:
        again.window.loader.open_sample()
        again.settle()
        again.drop(project)
        assert np.array_equal(again.picture(), first)
        assert again.scene.bookmarks == scene.bookmarks
        assert not again.window.commands["undo"].isEnabled()
        # Over the same ground too, where the camera would otherwise follow the closing fold.
        again.press("unfold")
        again.settle()
        again.drop(project, settle=False)
        again.answer("Don’t save")
        assert np.array_equal(again.picture(), first)
    finally:
        again.close()


def test_coordinates_bookmarks_tools_and_themes(desk):
    def middle():
        return desk.hit(desk.view.width() / 2, desk.view.height() / 2).ground

    window, place = desk.window, (WEST + 20_000, NORTH - 6000)
    toolbar = window.findChild(QToolBar, "Toolbar")
    assert toolbar.sizeHint().width() <= 1366
    desk.press("go_to")
    (dialog,) = shown(GoToDialog)
    desk.type_in(dialog.field, f"{WEST - 5000}, {NORTH - 6000}")
    assert "km off the terrain" in dialog.problem.text()
    desk.type_in(dialog.field, f"{place[0]}, {place[1]}")
    assert middle() == pytest.approx(place, abs=100)
    desk.press("bookmark")
    desk.press("whole")
    desk.settle()
    desk.press("bookmark")
    desk.fold((330, 350), (600, 350))
    panel = window.viewpoints.panel
    QTest.mouseClick(panel.up_button, LEFT)
    QTest.mouseClick(panel.rename_button, LEFT)
    desk.type_in(panel.list.indexWidget(panel.list.currentIndex()), "All")
    assert [bookmark.name for bookmark in desk.scene.bookmarks] == ["All", "View 1"]
    row = panel.list.visualItemRect(panel.list.item(1))
    QTest.mouseClick(panel.list.viewport(), LEFT, pos=row.center())
    desk.settle()
    assert middle() == pytest.approx(place, abs=100)

    modes = "fold", "area", "steer", "sight", "fold"
    for mode in modes:
        desk.press(mode)
        assert {name for name in modes if window.commands[name].isChecked()} == {mode}
    QTest.keyClick(desk.view, Qt.Key_Escape)

    for theme, is_dark in (("dark", True), ("light", False)):
        window.themes.actions[theme].trigger()
        image = window.commands["save"].icon().pixmap(32).toImage()
        ink = max((image.pixelColor(x, 16) for x in range(32)), key=lambda colour: colour.alpha())
        assert (QApplication.palette().color(QPalette.Window).lightness() < 100) == is_dark
        assert (ink.lightness() > 150) == is_dark
