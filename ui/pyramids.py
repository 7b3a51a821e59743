"""Building the pyramids that the scene's rasters lack, in the background."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ui.actions import Command
from ui.document import Document
from ui.tasks import Tasks


class Pyramids(QObject):
    improved = Signal()

    def __init__(self, document: Document, tasks: Tasks, parent: QWidget) -> None:
        super().__init__(parent)
        self.commands: dict[str, Command] = {}
