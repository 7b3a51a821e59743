"""The controls for the look of a vector layer."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workstation.scene.layer import Layer


class VectorStyleEditor(QWidget):
    edited = Signal(object)

    def show_layer(self, layer: Layer) -> None:
        self._layer = layer
