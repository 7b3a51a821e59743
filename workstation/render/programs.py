"""Shader programs, built from the files beside this one."""

import re
from functools import cache
from pathlib import Path

from workstation.geometry.folding import MAX_PLEATS
from workstation.render.gl import GL, GraphicsError
from workstation.scene.fold import MAX_FOLDS

SKY_BANDS = 32

_FOLDER = Path(__file__).parent / "shaders"
_CONSTANTS = f"MAX_PLEATS {MAX_PLEATS}", f"MAX_RINGS {2 * MAX_FOLDS}", f"SKY_BANDS {SKY_BANDS}"


class Program:
    """A linked program. Indexing it gives a uniform's location."""

    def __init__(self, vertex: str, fragment: str, options: tuple[str, ...]) -> None:
        self.handle = GL.glCreateProgram()
        self._locations: dict[str, int] = {}
        for name, kind in ((vertex, GL.GL_VERTEX_SHADER), (fragment, GL.GL_FRAGMENT_SHADER)):
            shader = _compile(name, kind, options)
            GL.glAttachShader(self.handle, shader)
            GL.glDeleteShader(shader)
        GL.glLinkProgram(self.handle)
        if not GL.glGetProgramiv(self.handle, GL.GL_LINK_STATUS):
            raise GraphicsError(f"OpenGL refused {fragment}: {GL.glGetProgramInfoLog(self.handle)}")

    def __getitem__(self, uniform: str) -> int:
        if uniform not in self._locations:
            self._locations[uniform] = GL.glGetUniformLocation(self.handle, uniform)
        return self._locations[uniform]


class Programs:
    """Builds each program when it is first used."""

    def __init__(self) -> None:
        self._built: dict[tuple[str, ...], Program] = {}

    def use(self, vertex: str, fragment: str, *options: str) -> Program:
        key = vertex, fragment, *options
        if key not in self._built:
            self._built[key] = Program(f"{vertex}.vert", f"{fragment}.frag", options)
        GL.glUseProgram(self._built[key].handle)
        return self._built[key]

    def close(self) -> None:
        while self._built:
            GL.glDeleteProgram(self._built.popitem()[1].handle)


def _compile(name: str, kind: int, options: tuple[str, ...]) -> int:
    defines = "".join(f"#define {define}\n" for define in (*_CONSTANTS, *options))
    shader = GL.glCreateShader(kind)
    GL.glShaderSource(shader, f"#version 330 core\n{defines}{_source(name)}")
    GL.glCompileShader(shader)
    if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
        raise GraphicsError(f"OpenGL refused {name}: {GL.glGetShaderInfoLog(shader)}")
    return int(shader)


@cache
def _source(name: str) -> str:
    text = (_FOLDER / name).read_text(encoding="utf-8")
    return re.sub(r"^#include (\S+)$", lambda match: _source(match[1]), text, flags=re.MULTILINE)
