"""Small pictures that are laid over the terrain."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QGuiApplication, QImage, QPainter


@dataclass(frozen=True)
class Sprite:
    """A picture and its top-left corner in the view, in logical pixels."""

    image: QImage
    x: float
    y: float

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


def annotation_font(size_px: int = 12, bold: bool = False) -> QFont:
    """Return the interface font, sized in pixels so that exports match the window."""
    font = QGuiApplication.font()
    font.setPixelSize(size_px)
    font.setBold(bold)
    return font


def as_image(pixels: np.ndarray, layout: QImage.Format = QImage.Format.Format_RGBX8888) -> QImage:
    """Return an image that shares its pixels with an array."""
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], layout)
