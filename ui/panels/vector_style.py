"""The controls for the look of a vector layer."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ui.panels.style_editor import ask_colour, show_choices, side_by_side, swatch_icon, tight_form
from ui.widgets import NumberSlider, icon_button, narrow_combo
from workstation.scene.layer import Layer
from workstation.scene.vector import LINES, POINTS, POLYGONS, VectorDataset, VectorStyle


class VectorStyleEditor(QWidget):
    """Shows the rows that apply to a layer's kinds of geometry, and reports each new style."""

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._style = VectorStyle()
        self._attributes: list[str] = []
        self.colour_attribute = narrow_combo(
            "One colour for all features, or colours by an attribute"
        )
        self.colour_attribute.activated.connect(partial(self._on_chosen, "colour_attribute"))
        self.colour = icon_button("palette", "Choose the colour", self._ask_for_colour)
        self.line_width = NumberSlider(
            0, 12, 1, " px", "The width of lines and outlines", curve=1.5
        )
        self.line_width.edited.connect(lambda width: self._edit(line_width_px=width))
        self.fill = NumberSlider(0, 100, 0, " %", "How solid the inside of each polygon is")
        self.fill.edited.connect(lambda percent: self._edit(fill_opacity=percent / 100))
        self.marker_size = NumberSlider(2, 30, 0, " px", "The size of the marker at each point")
        self.marker_size.edited.connect(lambda size: self._edit(marker_size_px=size))
        self.label_attribute = narrow_combo("The attribute to write beside each point")
        self.label_attribute.activated.connect(partial(self._on_chosen, "label_attribute"))

        self._form = tight_form(self)
        self._form.addRow("Colour", side_by_side(self.colour_attribute, self.colour))
        self._form.addRow("Line", self.line_width)
        self._form.addRow("Fill", self.fill)
        self._form.addRow("Marker", self.marker_size)
        self._form.addRow("Label", self.label_attribute)

    def show_layer(self, layer: Layer) -> None:
        dataset, style = layer.dataset, layer.style
        if not (isinstance(dataset, VectorDataset) and isinstance(style, VectorStyle)):
            return
        self._attributes = list(dataset.attributes)
        self._form.setRowVisible(self.line_width, bool({LINES, POLYGONS} & dataset.kinds))
        self._form.setRowVisible(self.fill, POLYGONS in dataset.kinds)
        self._form.setRowVisible(self.marker_size, POINTS in dataset.kinds)
        has_labels = POINTS in dataset.kinds and bool(self._attributes)
        self._form.setRowVisible(self.label_attribute, has_labels)
        self._show_style(style)

    def _show_style(self, style: VectorStyle) -> None:
        self._style = style
        rows: dict[str | None, int] = {name: row for row, name in enumerate(self._attributes, 1)}
        colourings = ["One colour", *(f"By {name}" for name in self._attributes)]
        show_choices(self.colour_attribute, colourings, rows.get(style.colour_attribute, 0))
        labels = ["No labels", *self._attributes]
        show_choices(self.label_attribute, labels, rows.get(style.label_attribute, 0))
        self.colour.setIcon(swatch_icon(style.colour))
        self.colour.setVisible(style.colour_attribute not in rows)
        self.line_width.show_value(style.line_width_px)
        self.fill.show_value(100 * style.fill_opacity)
        self.marker_size.show_value(style.marker_size_px)

    def _ask_for_colour(self) -> None:
        ask_colour(self, self._style.colour, lambda colour: self._edit(colour=colour))

    def _on_chosen(self, field: str, row: int) -> None:
        self._edit(**{field: self._attributes[row - 1] if row else None})

    def _edit(self, **changes: Any) -> None:
        self._show_style(replace(self._style, **changes))
        self.edited.emit(self._style)
