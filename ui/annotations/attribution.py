"""The credit that the visible layers' providers are owed."""

from functools import lru_cache

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QImage

from ui.annotations.sprite import (
    INK,
    Sprite,
    annotation_font,
    blank_image,
    smooth_painter,
)
from workstation.scene.scene import Scene

_MARGIN_PX = 2
_PADDING_PX = 5
_TALLEST_PX = 26
_LEFT_FREE_SHARE = 0.25
_LONGEST_TEXT = 600


def attribution_sprite(
    scene: Scene, width: float, height: float, pixel_ratio: float
) -> Sprite | None:
    """Return the credits for the strip along the bottom right, or None if there are none."""
    credits = dict.fromkeys(layer.dataset.attribution for layer in scene.layers if layer.visible)
    text = " · ".join(filter(None, credits))
    room = int(width * (1 - _LEFT_FREE_SHARE)) - 2 * _PADDING_PX
    if not text or room <= 0:
        return None
    image = _label(text, room, pixel_ratio)
    size = image.deviceIndependentSize()
    return Sprite(image, width - size.width() - _MARGIN_PX, height - size.height() - _MARGIN_PX)


@lru_cache(maxsize=8)
def _label(text: str, room: int, pixel_ratio: float) -> QImage:
    """Draw one line, or two smaller ones where one does not fit."""
    text = " ".join(text.split())[:_LONGEST_TEXT]
    font = annotation_font(11)
    if QFontMetrics(font).horizontalAdvance(text) > room:
        font = annotation_font(10)
        text = QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, int(1.8 * room))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    needed = QFontMetrics(font).boundingRect(QRect(0, 0, room, 0), flags, text)
    width = min(needed.width(), room) + 2 * _PADDING_PX
    box = QRectF(0, 0, width, min(needed.height() + 4, _TALLEST_PX))
    image = blank_image(box.width(), box.height(), pixel_ratio)
    with smooth_painter(image) as painter:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(253, 252, 249, 215))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(INK)
        painter.setFont(font)
        painter.drawText(box.adjusted(_PADDING_PX - 1, 0, 1 - _PADDING_PX, 0), flags, text)
    return image
