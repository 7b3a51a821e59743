"""Text on the terrain: tags, pins and haloed labels. Each picture is made once."""

from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainterPath, QPen

from ui.annotations.sprite import (
    INK,
    annotation_font,
    blank_image,
    smooth_painter,
)

PIN_SIZE = 26, 36

_WIDEST_TEXT_PX = 220


def _one_line(text: str, font: QFont, widest_px: float = _WIDEST_TEXT_PX) -> tuple[str, float]:
    metrics = QFontMetricsF(font)
    line = metrics.elidedText(" ".join(text[:200].split()), Qt.TextElideMode.ElideRight, widest_px)
    return line, metrics.horizontalAdvance(line)


@lru_cache(maxsize=64)
def tag_image(text: str, colour: str, pixel_ratio: float) -> QImage:
    """Return white text on a rounded plate."""
    font = annotation_font(12, bold=True)
    line, width = _one_line(text, font, 2 * _WIDEST_TEXT_PX)
    plate = QRectF(1, 1, width + 18, 22)
    image = blank_image(plate.width() + 2, plate.height() + 2, pixel_ratio)
    with smooth_painter(image) as painter:
        painter.setPen(QPen(Qt.GlobalColor.white, 1.2))
        painter.setBrush(QColor(colour))
        painter.drawRoundedRect(plate, 11, 11)
        painter.setFont(font)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, line)
    return image


@lru_cache(maxsize=64)
def pin_image(letter: str, colour: str, pixel_ratio: float) -> QImage:
    """Return a map pin whose tip is the middle of the picture's lower edge."""
    width, height = PIN_SIZE
    head = QRectF(2, 2, width - 4, width - 4)
    outline = QPainterPath(QPointF(width / 2, height - 1))
    outline.arcTo(head, -32, 244)
    outline.closeSubpath()
    image = blank_image(width, height, pixel_ratio)
    with smooth_painter(image) as painter:
        painter.setPen(QPen(Qt.GlobalColor.white, 1.6))
        painter.setBrush(QColor(colour))
        painter.drawPath(outline)
        painter.setFont(annotation_font(13, bold=True))
        painter.drawText(head, Qt.AlignmentFlag.AlignCenter, letter)
    return image


@lru_cache(maxsize=4096)
def label_width(text: str) -> float:
    """Return the width of `label_image` without making it."""
    return _one_line(text, annotation_font(12))[1] + 6


LABEL_HEIGHT = 18


@lru_cache(maxsize=512)
def label_image(text: str, pixel_ratio: float) -> QImage:
    """Return dark text with a light halo, legible on any ground."""
    font = annotation_font(12)
    line, width = _one_line(text, font)
    letters = QPainterPath()
    letters.addText(3, 13, font, line)
    image = blank_image(width + 6, LABEL_HEIGHT, pixel_ratio)
    with smooth_painter(image) as painter:
        halo = QPen(QColor(255, 255, 255, 225), 3.2)
        halo.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.strokePath(letters, halo)
        painter.setPen(INK)
        painter.setFont(font)
        painter.drawText(QPointF(3, 13), line)
    return image
