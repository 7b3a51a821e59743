"""The window's docks: where they start, and how their arrangement is remembered."""

import zlib

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QDockWidget, QFrame, QMainWindow, QScrollArea, QTabWidget, QWidget

_COLUMN_PX = 300
_BOTTOM_PX = 240
_GEOMETRY_SETTING, _STATE_SETTING = "window/geometry", "window/state"

Panels = dict[str, QWidget]


class Docks:
    """Two stacks of tabs in one column, and wide docks along the bottom that open on demand."""

    def __init__(self, window: QMainWindow, upper: Panels, lower: Panels, wide: Panels) -> None:
        self._window = window
        self._groups = [
            [_dock(window, *panel) for panel in p.items()] for p in (upper, lower, wide)
        ]
        self.by_title = {dock.windowTitle(): dock for group in self._groups for dock in group}
        # A layout remembered for another set of docks is let go.
        self._layout_version = zlib.crc32(" ".join(self.by_title).encode()) >> 1
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        window.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
        self.reset()

    def show(self, title: str) -> None:
        self.by_title[title].show()
        self.by_title[title].raise_()

    def reset(self) -> None:
        window, (upper, lower, wide) = self._window, self._groups
        for dock in self.by_title.values():
            dock.setFloating(False)
            window.removeDockWidget(dock)
        left, bottom = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea
        for group, area in ((upper, left), (lower, left), (wide, bottom)):
            window.addDockWidget(area, group[0])
        for group in self._groups:
            for dock in group[1:]:
                window.tabifyDockWidget(group[0], dock)
        for dock in (*upper, *lower):
            dock.show()
        upper[0].raise_()
        lower[0].raise_()
        window.resizeDocks([upper[0]], [_COLUMN_PX], Qt.Orientation.Horizontal)
        window.resizeDocks(
            [upper[0], lower[0], wide[0]], [330, 330, _BOTTOM_PX], Qt.Orientation.Vertical
        )

    def save(self) -> None:
        settings = QSettings()
        settings.setValue(_GEOMETRY_SETTING, self._window.saveGeometry())
        settings.setValue(_STATE_SETTING, self._window.saveState(self._layout_version))
        settings.sync()

    def restore(self) -> bool:
        """Return whether there was an arrangement to restore."""
        geometry, state = (QSettings().value(key) for key in (_GEOMETRY_SETTING, _STATE_SETTING))
        if not (isinstance(geometry, QByteArray) and isinstance(state, QByteArray)):
            return False
        self._window.restoreState(state, self._layout_version)
        return self._window.restoreGeometry(geometry)


def _dock(window: QMainWindow, title: str, panel: QWidget) -> QDockWidget:
    scroller = QScrollArea()
    scroller.setWidget(panel)
    scroller.setWidgetResizable(True)
    scroller.setFrameShape(QFrame.Shape.NoFrame)
    dock = QDockWidget(title, window)
    dock.setObjectName(title)
    dock.setWidget(scroller)
    return dock
