"""The least that a start could take: Terrafold's libraries and an empty OpenGL window, as JSON."""

import gc
import importlib
import json
import os
import time

LIBRARIES = "numpy", "numba", "pyproj", "rasterio", "OpenGL.raw.GL.VERSION.GL_3_3"


def report():
    print(json.dumps({"at_s": time.time()}), flush=True)
    os._exit(0)


def main():
    gc.disable()
    for name in LIBRARIES:
        importlib.import_module(name)
    from PySide6.QtOpenGLWidgets import QOpenGLWidget
    from PySide6.QtWidgets import QApplication

    application, view = QApplication([]), QOpenGLWidget()
    view.resize(1280, 720)
    view.frameSwapped.connect(report)
    view.show()
    application.exec()


if __name__ == "__main__":
    main()
