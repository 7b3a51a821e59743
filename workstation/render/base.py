"""Draws walls under the terrain's outer edges, so that it reads as a solid block."""

import numpy as np

from workstation.engine.frame import Drawing, Shot
from workstation.render.air import sun_direction
from workstation.render.buffers import Geometry
from workstation.render.gl import GL
from workstation.render.placement import set_placement
from workstation.render.programs import Programs
from workstation.terrain.cutting import X, Y, Z

_EARTH = np.array([0.56, 0.50, 0.44])
_THICKNESS = 0.006  # below the lowest ground, as a share of the terrain's size
# Two triangles a wall: which end of the edge each corner is under, and whether it is at the foot.
_ENDS, _IS_FOOT = np.array([0, 0, 1, 1, 0, 1]), np.array([0, 1, 0, 0, 1, 1], bool)


class BasePass:
    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._geometry = Geometry(3, 3)

    def close(self) -> None:
        self._geometry.close()

    def draw(self, shot: Shot, drawing: Drawing) -> None:
        ground, look, mesh = drawing.ground, shot.scene.look, drawing.mesh
        if not len(mesh.rim) or not (ground.surface.dems and drawing.has_whole_outline):
            return
        edges = mesh.points[mesh.rim]
        corners = np.empty((len(edges), 6, 6), np.float32)
        corners[..., :3] = edges[:, _ENDS, X : Z + 1] - (*drawing.anchor[2:], 0)
        depth_m = _THICKNESS * ground.size_m / look.exaggeration
        corners[:, _IS_FOOT, 2] = ground.height_range_m[0] - depth_m
        east, north = (edges[:, 1, X : Y + 1] - edges[:, 0, X : Y + 1]).T
        sun = sun_direction(look) * (-1 if ground.lattice.is_mirrored else 1)
        facing = (north * sun[0] - east * sun[1]) / (np.hypot(east, north) + 1e-9)
        corners[..., 3:] = (0.82 + 0.28 * facing)[:, np.newaxis, np.newaxis] * _EARTH
        self._geometry.fill(corners)
        set_placement(self._programs.use("base", "base"), shot, drawing)
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 6 * len(edges))
