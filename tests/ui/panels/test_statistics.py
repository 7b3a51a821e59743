import csv
import subprocess
import sys
from dataclasses import replace

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLabel, QTabWidget

from ui.panels.statistics import StatisticsPanel
from workstation.analysis.frames import FRAME_COLUMNS, FrameStats
from workstation.scene.camera import Camera


def frame(number, pixel_error=2.0):
    return FrameStats(number, 16.5, 2, 1000 * number, 3, 40, 9, 80, 300, pixel_error, 0.002, number)


@pytest.fixture
def panel(bench):
    return bench.show(StatisticsPanel(bench.document, bench.tasks))


def test_the_settings_edit_the_scene_and_tau_follows(bench, panel):
    bench.document.view_size_px = (1600, 1000)
    bench.document.set_camera(Camera(fov_deg=90))
    bench.type_in(panel.pixel_error.box, "4")
    bench.type_in(panel.memory, "256")
    assert (bench.document.scene.pixel_error, bench.document.scene.memory_mb) == (4, 256)
    assert panel.tau.text() == "τ = 0.00800"
    bench.document.edit(replace(bench.document.scene, pixel_error=0))
    assert panel.pixel_error.slider.value() == 0


def test_the_plots_show_the_latest_frames_and_then_rest(bench, panel):
    for number in range(500):
        bench.document.record_frame(frame(number, pixel_error=3.5))
    bench.qtbot.waitUntil(lambda: "499,000" in panel.readings[1].text())
    assert panel.sparklines.curves[1][0].yData[-2:].tolist() == [498_000, 499_000]
    assert panel.coarsened.isVisible() and "3.5 px" in panel.coarsened.text()
    bench.qtbot.wait(50)
    assert not any(timer.isActive() for timer in panel.findChildren(QTimer))
    size = panel.minimumSizeHint()
    assert size.width() <= 280 and size.height() <= 310


def test_nothing_is_plotted_behind_another_tab(bench):
    panel, tabs = StatisticsPanel(bench.document, bench.tasks), QTabWidget()
    tabs.addTab(QLabel(), "Other")
    tabs.addTab(panel, "Statistics")
    bench.show(tabs)
    bench.document.record_frame(frame(1))
    assert not any(timer.isActive() for timer in panel.findChildren(QTimer))
    tabs.setCurrentWidget(panel)
    bench.qtbot.waitUntil(lambda: panel.sparklines is not None)


def test_every_frame_is_exported(bench, panel, tmp_path):
    for number in range(3):
        bench.document.record_frame(frame(number))
    panel.write_frames(tmp_path / "frames.csv")
    bench.settle()
    rows = list(csv.DictReader((tmp_path / "frames.csv").read_text().splitlines()))
    assert tuple(rows[0]) == FRAME_COLUMNS
    assert [row["triangles"] for row in rows] == ["0", "1000", "2000"]


def test_the_plotting_library_is_not_imported_at_start(pytestconfig):
    check = "import sys, ui.panels.statistics; sys.exit('pyqtgraph' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=pytestconfig.rootpath).returncode == 0
