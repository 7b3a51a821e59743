"""PyOpenGL, set up for speed. Every other module here takes it from this one."""

from typing import Any

import OpenGL

# Checking for errors after every call doubles its cost; `check` does it once a frame.
OpenGL.ERROR_CHECKING = False
OpenGL.ERROR_LOGGING = False

import OpenGL.GL  # noqa: E402

from workstation.errors import TerrafoldError  # noqa: E402

GL: Any = OpenGL.GL  # its annotations do not admit numpy arrays

NO_OPENGL = (
    "Terrafold needs OpenGL 3.3, which this computer does not offer. Update the graphics driver, "
    "or on Linux install Mesa, which also works without a graphics card."
)


class GraphicsError(TerrafoldError):
    """OpenGL is missing, too old, or out of memory."""


def check() -> None:
    error = GL.glGetError()
    if error == GL.GL_OUT_OF_MEMORY:
        raise GraphicsError("The graphics card has run out of memory. Lower the memory budget.")
    if error != GL.GL_NO_ERROR:
        raise GraphicsError(f"OpenGL reported error 0x{error:04x} while drawing.")


def is_software() -> bool:
    """Whether the current context draws on the processor."""
    name = GL.glGetString(GL.GL_RENDERER).decode(errors="replace").lower()
    return any(word in name for word in ("llvmpipe", "softpipe", "swiftshader", "software"))
