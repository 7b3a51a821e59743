"""What the drawing commands share: a context without a window, and checked output paths."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np

from workstation.engine.frame import Frame
from workstation.errors import InputError
from workstation.export.atomic import check_writable
from workstation.offscreen import Offscreen
from workstation.render.egl import egl_context
from workstation.render.gl import NO_OPENGL, GraphicsError
from workstation.scene.scene import Scene


@contextmanager
def offscreen() -> Iterator[Offscreen]:
    with _context(), Offscreen() as driver:
        yield driver


def annotated_picture(driver: Offscreen, frame: Frame) -> np.ndarray:
    """Return a frame's picture with its legend and labels."""
    picture = driver.picture(frame)
    if frame.shot.scene.look.plain:
        return picture
    _start_qt()
    from ui.annotations.annotator import annotate, sprites_for

    return annotate(picture, sprites_for(frame, driver.pipeline.engine), frame.shot.pixel_ratio)


def check_outputs(scene: Scene, paths: Iterable[Path | None]) -> None:
    """Refuse, before the work starts, outputs that cannot or must not be written."""
    taken = {Path(layer.dataset.source.path).resolve(): "an input" for layer in scene.layers}
    for path in filter(None, paths):
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(path, f"is {taken[path.resolve()]}; give this output another name")
        taken[path.resolve()] = "named twice"


def _context() -> AbstractContextManager[None]:
    return egl_context() if sys.platform == "linux" else _qt_context()


@contextmanager
def _qt_context() -> Iterator[None]:
    from PySide6.QtGui import QOffscreenSurface, QOpenGLContext

    _start_qt()
    surface, context = QOffscreenSurface(), QOpenGLContext()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        raise GraphicsError(NO_OPENGL)
    yield
    context.doneCurrent()


def _start_qt() -> None:
    """Qt sets text only once an application exists."""
    from PySide6.QtGui import QGuiApplication

    if QGuiApplication.instance() is None:
        if sys.platform == "linux":
            # The minimal set-up: no display, and no desktop theme that would look for one.
            os.environ.update(QT_QPA_PLATFORM="offscreen", QT_QPA_PLATFORMTHEME="")
            os.environ.setdefault("QT_LOGGING_RULES", "*.warning=false")
            QGuiApplication(["terrafold"])
        else:
            from ui.application import Application

            Application(["terrafold"])
