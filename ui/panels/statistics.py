"""The LOD statistics dock: how much detail is asked for, and what the frames cost."""

import math
from dataclasses import replace
from itertools import islice
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from ui.document import Document
from ui.panels.plots import Sparklines
from ui.tasks import Tasks
from ui.widgets import (
    NumberSlider,
    Refresher,
    ask_save_path,
    icon_button,
    number_box,
    plain_label,
    show_number,
)
from workstation.analysis.frames import FRAME_COLUMNS, FrameStats
from workstation.export.tables import write_csv
from workstation.scene.scene import Scene

_REFRESH_MS = 250
_FRAMES_SHOWN = 120
_MEMORY_RANGE_MB = (32, 1_048_576)
_SECOND_COLOUR = "#e0761f"


class _Plot(NamedTuple):
    title: str
    columns: tuple[str, ...]  # of FrameStats, a curve each
    colours: tuple[str, ...]
    reading: str  # formatted with the latest value of each column
    tooltip: str


_PLOTS = (
    _Plot(
        "Frame time",
        ("frame_ms",),
        ("#3b82c4",),
        "{0:,.1f} ms",
        "The time taken to choose, upload and draw a frame",
    ),
    _Plot("Triangles", ("triangles",), ("#3f9e5a",), "{0:,.0f}", "Terrain triangles drawn"),
    _Plot(
        "Tiles",
        ("tiles", "tiles_pending"),
        ("#8d6cc9", _SECOND_COLOUR),
        f"{{0:,.0f}}, <font color='{_SECOND_COLOUR}'>{{1:,.0f}} pending</font>",
        "Tiles drawn, and tiles still being loaded",
    ),
    _Plot(
        "Memory, MB",
        ("memory_mb", "cache_mb"),
        ("#2a9d9a", _SECOND_COLOUR),
        f"{{0:,.0f}}, <font color='{_SECOND_COLOUR}'>{{1:,.0f}} cached</font>",
        "Memory used by the whole program, and the part of it that holds tiles within the budget",
    ),
)


class StatisticsPanel(QWidget):
    def __init__(self, document: Document, tasks: Tasks) -> None:
        super().__init__()
        self._document = document
        self._tasks = tasks
        self.sparklines: Sparklines | None = None
        tip = "How far the drawn ground may stray from the data on screen; 0 is full resolution"
        self.pixel_error = NumberSlider(0, 16, 1, " px", tip, curve=1.6)
        self.tau = plain_label()
        self.tau.setToolTip("Tau: the same limit as height error over distance from the camera")
        self.coarsened = plain_label(wrap=True)
        tip = "The most memory to spend on tiles; if it is too little, the view is coarser"
        self.memory = number_box(*_MEMORY_RANGE_MB, 0, " MB", tip)
        self.memory.setSingleStep(64)
        tip = "Export the statistics of every frame as CSV"
        self.export_button = icon_button("table-arrow-right", tip, self.export_csv)
        self.readings = [QLabel() for _ in _PLOTS]
        self._lay_out()
        self._refresher = Refresher(self, _REFRESH_MS, self._refresh)
        self.pixel_error.edited.connect(self._set_pixel_error)
        self.memory.valueChanged.connect(self._set_memory)
        document.frame_drawn.connect(self._refresher.request)
        document.scene_changed.connect(self._on_scene_changed)
        self._show_settings()

    def export_csv(self) -> None:
        """Ask for a file, and write a row for each frame drawn so far."""
        if not self._document.frames:
            self._document.notice.emit("No frames have been drawn yet, so nothing was exported.")
        elif path := ask_save_path(self, "Export statistics", "frames.csv", "CSV table (*.csv)"):
            self.write_frames(path)

    def write_frames(self, path: Path) -> None:
        rows = map(attrgetter(*FRAME_COLUMNS), tuple(self._document.frames))
        self._tasks.start(
            lambda progress: write_csv(path, FRAME_COLUMNS, rows),
            lambda _: self._document.notice.emit(f"Saved the statistics as {path.name}."),
            "Exporting statistics",
        )

    def _lay_out(self) -> None:
        controls = QGridLayout()
        controls.addWidget(plain_label("Pixel error"), 0, 0)
        controls.addWidget(self.pixel_error, 0, 1, 1, 2)
        controls.addWidget(self.tau, 1, 1, 1, 2, Qt.AlignmentFlag.AlignRight)
        controls.addWidget(plain_label("Memory budget"), 2, 0)
        controls.addWidget(self.memory, 2, 1)
        controls.addWidget(self.export_button, 2, 2)
        names = QVBoxLayout()
        names.setSpacing(3)
        for plot, label in zip(_PLOTS, self.readings, strict=True):
            label.setTextFormat(Qt.TextFormat.RichText)
            label.setText(f"{plot.title}<br>–")
            # A fixed width keeps the plots still while the numbers change.
            label.setFixedWidth(self.fontMetrics().horizontalAdvance("0,000, 000 pendingM"))
            names.addWidget(label, 1)
        self._waiting = plain_label("Plots appear once the terrain is drawn.", wrap=True)
        self._plot_row = QHBoxLayout()
        self._plot_row.addLayout(names)
        self._plot_row.addWidget(self._waiting, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.setSpacing(4)
        layout.addLayout(controls)
        layout.addWidget(self.coarsened)
        layout.addLayout(self._plot_row, 1)
        self.coarsened.hide()

    def _set_pixel_error(self, pixel_error: float) -> None:
        self._document.edit(replace(self._document.scene, pixel_error=pixel_error))

    def _set_memory(self, megabytes: float) -> None:
        self._document.edit(replace(self._document.scene, memory_mb=round(megabytes)))

    def _on_scene_changed(self, scene: Scene, old: Scene) -> None:
        if (scene.pixel_error, scene.memory_mb) != (old.pixel_error, old.memory_mb):
            self._show_settings()

    def _show_settings(self) -> None:
        self.pixel_error.show_value(self._document.scene.pixel_error)
        show_number(self.memory, self._document.scene.memory_mb)
        # The latest frame was drawn for other settings, so it says nothing about these.
        self.coarsened.hide()
        self._show_tau()

    def _show_tau(self) -> None:
        document = self._document
        half_fov = math.radians(document.camera.fov_deg) / 2
        focal_px = max(document.view_size_px[1], 1) / 2 / math.tan(half_fov)
        tau = document.scene.pixel_error / focal_px
        self.tau.setText(f"τ = {tau:.5f}" if tau else "τ = 0, full resolution")

    def _refresh(self) -> None:
        self._show_tau()
        recent = list(islice(reversed(self._document.frames), _FRAMES_SHOWN))[::-1]
        if not recent:
            return
        in_force = recent[-1].pixel_error
        is_coarsened = in_force > self._document.scene.pixel_error + 0.05
        self.coarsened.setText(f"Drawn at {in_force:.1f} px to fit the budget.")
        self.coarsened.setVisible(is_coarsened)
        self._plot(recent)

    def _plot(self, recent: list[FrameStats]) -> None:
        if self.sparklines is None:
            self.sparklines = Sparklines([plot.colours for plot in _PLOTS], _FRAMES_SHOWN)
            self._waiting.hide()
            self._plot_row.addWidget(self.sparklines.widget, 1)
        for row, (plot, label) in enumerate(zip(_PLOTS, self.readings, strict=True)):
            series = np.array([[getattr(frame, name) for frame in recent] for name in plot.columns])
            self.sparklines.plot(row, series)
            label.setText(f"{plot.title}<br><b>{plot.reading.format(*series[:, -1])}</b>")
            peak = f"The plot shows the last {len(recent)} frames, from 0 to {series.max():,.0f}."
            label.setToolTip(f"{plot.tooltip}.\n{peak}")
