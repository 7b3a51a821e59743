"""Small pictures that are laid over the terrain."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QImage, QPainter

# Cards lie on the terrain and go into exports, so they do not follow the window's theme.
INK, EDGE = QColor(32, 36, 42), QColor(0, 0, 0, 55)
MARGIN_PX = 10  # between a card and the edge of the view
STRIP_PX = 28  # kept free along the bottom of the view, for the attribution


@dataclass(frozen=True)
class Sprite:
    """A picture and its top-left corner in the view, in logical pixels."""

    source: QImage | Callable[[], QImage]  # a large one is made by the thread that paints it
    x: float
    y: float

    @cached_property
    def image(self) -> QImage:
        return self.source if isinstance(self.source, QImage) else self.source()

    @property
    def rect(self) -> QRectF:
        size = self.image.deviceIndependentSize()
        return QRectF(self.x, self.y, size.width(), size.height())


def blank_image(width: float, height: float, pixel_ratio: float) -> QImage:
    """Return a transparent picture whose size is given in logical pixels."""
    size = math.ceil(width * pixel_ratio), math.ceil(height * pixel_ratio)
    image = QImage(*size, QImage.Format.Format_RGBA8888_Premultiplied)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(Qt.GlobalColor.transparent)
    return image


@contextmanager
def smooth_painter(image: QImage) -> Iterator[QPainter]:
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        yield painter


def paint_card(painter: QPainter, width: float, height: float) -> None:
    """Paint a pale plate, and leave the pen ready to write on it."""
    painter.setPen(EDGE)
    painter.setBrush(QColor(253, 252, 249, 226))
    painter.drawRoundedRect(QRectF(0.5, 0.5, width - 1, height - 1), 6, 6)
    painter.setPen(INK)


def annotation_font(size_px: int = 12, bold: bool = False) -> QFont:
    """Return the interface font, sized in pixels so that exports match the window."""
    font = QGuiApplication.font()
    font.setPixelSize(size_px)
    font.setBold(bold)
    return font


def as_image(pixels: np.ndarray, layout: QImage.Format = QImage.Format.Format_RGBX8888) -> QImage:
    """Return an image that shares its pixels with an array."""
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], layout)
