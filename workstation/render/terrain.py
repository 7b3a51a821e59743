"""Draws the terrain's triangles."""

import ctypes
from collections.abc import Sequence

import numpy as np

from workstation.engine.frame import Drawing, Ring, Shot
from workstation.render.air import bind_shadows, set_light
from workstation.render.buffers import Geometry
from workstation.render.gl import GL
from workstation.render.placement import set_placement
from workstation.render.programs import Program, Programs
from workstation.render.textures import Textures
from workstation.scene.fold import BAND_COLOUR
from workstation.scene.look import LEVEL_COLOURS, Look
from workstation.terrain.keys import TILE_SAMPLES
from workstation.terrain.mesh import Mesh

_BAND_TINT, _LEVEL_TINT = 0.42, 0.8


def rgb_of(colour: str) -> tuple[float, ...]:
    return tuple(channel / 255 for channel in bytes.fromhex(colour[1:]))


class TerrainPass:
    def __init__(self, programs: Programs, textures: Textures) -> None:
        self._programs, self._textures = programs, textures
        self._geometry = Geometry(3, 2)
        self._loaded: Mesh | None = None

    def close(self) -> None:
        self._geometry.close()

    def draw(self, shot: Shot, drawing: Drawing) -> None:
        look, textures = shot.scene.look, self._textures
        options = (
            ["LIT"] * look.lit + ["RINGS"] * bool(shot.rings) + ["SHADOWS"] * bool(drawing.shadows)
        )
        program = self._begin(shot, drawing, "terrain", *options)
        set_light(program, look)
        if shot.rings:
            _set_rings(program, shot.rings, drawing)
        GL.glUniform1i(program["normals"], 1)
        bind_shadows(program, drawing, textures)
        is_exact = look.plain and drawing.has_categories
        GL.glBindSampler(0, textures.nearest if is_exact else textures.smooth)
        GL.glBindSampler(1, textures.smooth)
        if look.wireframe:
            GL.glEnable(GL.GL_POLYGON_OFFSET_FILL)
            GL.glPolygonOffset(1.0, 2.0)
        self._draw_batches(program["batch"], drawing, _batch_uniforms(look, drawing))
        GL.glDisable(GL.GL_POLYGON_OFFSET_FILL)
        GL.glBindSampler(0, 0)
        GL.glBindSampler(1, 0)
        if look.wireframe:
            self._draw_wires(shot, drawing)

    def draw_positions(self, shot: Shot, drawing: Drawing) -> None:
        """Draw true positions from the anchor in place of colours."""
        self._begin(shot, drawing, "positions")
        GL.glDrawElements(GL.GL_TRIANGLES, drawing.mesh.triangles.size, GL.GL_UNSIGNED_INT, None)

    def _begin(self, shot: Shot, drawing: Drawing, fragment: str, *options: str) -> Program:
        mesh = drawing.mesh
        if mesh is not self._loaded:
            self._geometry.fill(drawing.vertices, mesh.triangles)
            self._loaded = mesh
        self._geometry.bind()
        GL.glEnable(GL.GL_CULL_FACE)
        GL.glFrontFace(GL.GL_CW if drawing.ground.lattice.is_mirrored else GL.GL_CCW)
        program = self._programs.use("terrain", fragment, *options)
        set_placement(program, shot, drawing)
        return program

    def _draw_batches(self, location: int, drawing: Drawing, uniforms: np.ndarray) -> None:
        handles = drawing.normals["handle"].tolist(), drawing.colours["handle"].tolist()
        sizes, offset, bound_normals = drawing.mesh.batch_sizes.tolist(), 0, 0
        GL.glActiveTexture(GL.GL_TEXTURE0)
        for normals, colours, size, values in zip(*handles, sizes, uniforms, strict=True):
            if normals != bound_normals:
                GL.glActiveTexture(GL.GL_TEXTURE1)
                GL.glBindTexture(GL.GL_TEXTURE_2D, bound_normals := normals)
                GL.glActiveTexture(GL.GL_TEXTURE0)
            GL.glBindTexture(GL.GL_TEXTURE_2D, colours or self._textures.blank)
            GL.glUniform4fv(location, 3, values)
            GL.glDrawElements(
                GL.GL_TRIANGLES, 3 * size, GL.GL_UNSIGNED_INT, ctypes.c_void_p(offset)
            )
            offset += 12 * size

    def _draw_wires(self, shot: Shot, drawing: Drawing) -> None:
        self._begin(shot, drawing, "wires")
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFuncSeparate(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ZERO, GL.GL_ONE)
        GL.glPolygonMode(GL.GL_FRONT_AND_BACK, GL.GL_LINE)
        GL.glDrawElements(GL.GL_TRIANGLES, drawing.mesh.triangles.size, GL.GL_UNSIGNED_INT, None)
        GL.glPolygonMode(GL.GL_FRONT_AND_BACK, GL.GL_FILL)
        GL.glDisable(GL.GL_BLEND)


def _batch_uniforms(look: Look, drawing: Drawing) -> np.ndarray:
    mesh = drawing.mesh
    uniforms = np.zeros((len(mesh.batch_sizes), 3, 4), np.float32)
    for index, sheets in enumerate((drawing.colours, drawing.normals)):
        # The outermost texels are centred on the tile's edges.
        scale = 1 / (sheets["step"] * TILE_SAMPLES)
        uniforms[:, index, 0] = scale
        uniforms[:, index, 1] = (drawing.anchor[0] - sheets["column"]) * scale + 0.5 / TILE_SAMPLES
        uniforms[:, index, 2] = (drawing.anchor[1] - sheets["row"]) * scale + 0.5 / TILE_SAMPLES
    uniforms[:, 1, 3] = (
        max(look.exaggeration, drawing.shading_gain * min(look.exaggeration, 1))
        / drawing.normals["extra"]
    )
    if look.colour_by_level:
        tints = np.array([(*rgb_of(colour), _LEVEL_TINT) for colour in LEVEL_COLOURS])
        uniforms[:, 2] = tints[mesh.batch_levels]
    elif not look.plain:
        uniforms[mesh.batch_in_band, 2] = (*rgb_of(BAND_COLOUR), _BAND_TINT)
    return uniforms


def _set_rings(program: Program, rings: Sequence[Ring], drawing: Drawing) -> None:
    circles = [(*np.subtract(ring.centre, drawing.anchor[2:]), ring.radius_m) for ring in rings]
    colours = [rgb_of(ring.colour) for ring in rings]
    GL.glUniform1i(program["ring_count"], len(rings))
    GL.glUniform3fv(program["rings"], len(rings), np.array(circles, np.float32))
    GL.glUniform3fv(program["ring_colours"], len(rings), np.array(colours, np.float32))
