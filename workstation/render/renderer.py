"""Draws frames. Every method needs the OpenGL context to be current."""

import re
from typing import TYPE_CHECKING

import numpy as np

from workstation.engine.frame import Frame
from workstation.render.air import BACKGROUND, draw_sky, has_sky
from workstation.render.base import BasePass
from workstation.render.buffers import Geometry, Target
from workstation.render.gl import GL, NO_OPENGL, GraphicsError, check, integer_from, text_of
from workstation.render.markers import MarkerPass
from workstation.render.programs import Programs
from workstation.render.terrain import TerrainPass
from workstation.render.textures import Textures

if TYPE_CHECKING:
    from workstation.render.buildings import BuildingPass


class Renderer:
    def __init__(self) -> None:
        if _version() < (3, 3):
            raise GraphicsError(NO_OPENGL)
        self.textures = Textures()
        self._programs = Programs()
        self._terrain = TerrainPass(self._programs, self.textures)
        self._base = BasePass(self._programs)
        self._markers = MarkerPass(self._programs)
        self._buildings: BuildingPass | None = None
        self._nothing = Geometry()
        self._doubled: Target | None = None
        self._largest_px = integer_from(GL.glGetIntegerv, GL.GL_MAX_RENDERBUFFER_SIZE)

    def close(self) -> None:
        if self._buildings:
            self._buildings.close()
        passes = self._terrain, self._base, self._markers
        for part in (*passes, self._nothing, self._programs, self.textures):
            part.close()
        if self._doubled:
            self._doubled.close()

    def draw(self, frame: Frame, framebuffer: int, antialiased: bool = False) -> None:
        """Draw into a framebuffer of the frame's size, and wait until that is done.

        Antialiasing draws four samples a pixel, which also calms distant textures.
        """
        width, height = _size_of(frame)
        is_possible = not frame.shot.scene.look.plain and 2 * max(width, height) <= self._largest_px
        if antialiased and is_possible:
            doubled = self._doubled_target(width, height)
            self._draw_into(frame, doubled.handle, *doubled.size)
            GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, framebuffer)
            corners = 0, 0, *doubled.size, 0, 0, width, height
            GL.glBlitFramebuffer(*corners, GL.GL_COLOR_BUFFER_BIT, GL.GL_LINEAR)
            GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
            GL.glViewport(0, 0, width, height)
        else:
            self._draw_into(frame, framebuffer, width, height, is_quick=not antialiased)
        GL.glFinish()
        check()

    def picture(self, frame: Frame) -> np.ndarray:
        """Return the frame, antialiased, as uint8 (rows, columns, RGBA)."""
        target = Target(*_size_of(frame))
        try:
            self.draw(frame, target.handle, antialiased=True)
            return np.ascontiguousarray(target.read())
        finally:
            target.close()

    def positions(self, frame: Frame) -> np.ndarray:
        """Return the true x, y and z drawn at each pixel as float64 (3, rows, columns), or NaN."""
        target = Target(*_size_of(frame), holds_floats=True)
        try:
            _clear(target.handle, *target.size, (0, 0, 0, 0))
            GL.glEnable(GL.GL_DEPTH_TEST)
            if frame.drawing:
                self._terrain.draw_positions(frame.shot, frame.drawing)
            if frame.drawing and frame.buildings:
                self._building_pass().draw_as("positions", frame, frame.drawing)
            _restore_state()
            pixels = np.moveaxis(target.read(), 2, 0)
        finally:
            target.close()
        check()
        anchor = (*frame.drawing.anchor[2:], 0) if frame.drawing else (0, 0, 0)
        return np.where(
            pixels[3] > 0, pixels[:3] + np.array(anchor, float).reshape(3, 1, 1), np.nan
        )

    def _draw_into(
        self, frame: Frame, framebuffer: int, width: int, height: int, is_quick: bool = False
    ) -> None:
        shot, look = frame.shot, frame.shot.scene.look
        drawing = frame.drawing if frame.triangles else None
        prelit = self._terrain.prelight(shot, drawing) if drawing and is_quick else []
        _clear(framebuffer, width, height, None if has_sky(look) else (*BACKGROUND, 1))
        GL.glEnable(GL.GL_DEPTH_TEST)
        if drawing:
            self._terrain.draw(shot, drawing, prelit)
            if look.base and not look.plain:
                self._base.draw(shot, drawing)
        if has_sky(look):  # last, since most of it is hidden
            self._nothing.bind()
            draw_sky(self._programs, shot)
        if frame.drawing and frame.buildings:  # after the sky, which may show through them
            self._building_pass().draw(frame, frame.drawing)
        if self._buildings:
            self._buildings.sweep()
        self._markers.draw(frame, width / shot.projection.width)
        _restore_state()

    def _building_pass(self) -> "BuildingPass":
        if self._buildings is None:
            from workstation.render.buildings import BuildingPass

            self._buildings = BuildingPass(self._programs, self.textures)
        return self._buildings

    def _doubled_target(self, width: int, height: int) -> Target:
        if self._doubled and self._doubled.size != (2 * width, 2 * height):
            self._doubled.close()
            self._doubled = None
        self._doubled = self._doubled or Target(2 * width, 2 * height)
        return self._doubled


def _version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text_of(GL.GL_VERSION))[:2]))


def _size_of(frame: Frame) -> tuple[int, int]:
    return round(frame.shot.projection.width), round(frame.shot.projection.height)


def _clear(framebuffer: int, width: int, height: int, rgba: tuple[float, ...] | None) -> None:
    """Start a picture, whatever state another painter has left behind."""
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
    GL.glViewport(0, 0, width, height)
    for switch in (GL.GL_BLEND, GL.GL_SCISSOR_TEST, GL.GL_STENCIL_TEST, GL.GL_DEPTH_TEST):
        GL.glDisable(switch)
    GL.glDepthMask(True)
    GL.glDepthFunc(GL.GL_LESS)
    GL.glClearColor(*rgba or (0, 0, 0, 0))
    GL.glClear(GL.GL_DEPTH_BUFFER_BIT | (GL.GL_COLOR_BUFFER_BIT if rgba else 0))


def _restore_state() -> None:
    GL.glDisable(GL.GL_CULL_FACE)
    GL.glDisable(GL.GL_DEPTH_TEST)
    GL.glBindVertexArray(0)
    GL.glBindBuffer(GL.GL_ARRAY_BUFFER, 0)
    GL.glUseProgram(0)
