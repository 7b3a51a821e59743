"""A picture's title, in its top left corner."""

from functools import lru_cache

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QImage

from ui.annotations.north import north_rect
from ui.annotations.sprite import (
    MARGIN_PX,
    Sprite,
    annotation_font,
    blank_image,
    paint_card,
    smooth_painter,
)

LONGEST_TITLE = 200

_PADDING_PX = 12, 6
_SIZES_PX = 22, 18, 15, 12  # the largest at which the title takes two lines at most
_NARROWEST_PX = 60


def title_sprite(title: str, width: float, pixel_ratio: float) -> Sprite | None:
    text = " ".join(title.split())[:LONGEST_TITLE]
    room = int(north_rect(width).left()) - 2 * (MARGIN_PX + _PADDING_PX[0])
    if not text or room < _NARROWEST_PX:
        return None
    return Sprite(_card(text, room, pixel_ratio), MARGIN_PX, MARGIN_PX)


@lru_cache(maxsize=2)
def _card(text: str, room: int, pixel_ratio: float) -> QImage:
    for size_px in _SIZES_PX:
        font = annotation_font(size_px, bold=True)
        metrics = QFontMetrics(font)
        fits = all(metrics.horizontalAdvance(word) <= room for word in text.split())
        flags = Qt.TextFlag.TextWordWrap if fits else Qt.TextFlag.TextWrapAnywhere
        needed = metrics.boundingRect(QRect(0, 0, room, 0), flags, text)
        if needed.height() < 2.5 * metrics.lineSpacing():
            break
    across, down = _PADDING_PX
    width, height = needed.width() + 2 * across, needed.height() + 2 * down
    image = blank_image(width, height, pixel_ratio)
    with smooth_painter(image) as painter:
        paint_card(painter, width, height)
        painter.setFont(font)
        painter.drawText(QRectF(across, down, room, height), flags, text)
    return image
