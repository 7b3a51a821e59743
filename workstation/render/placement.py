"""The uniforms that carry true ground to the picture; see shaders/fold.glsl."""

import numpy as np

from workstation.engine.frame import Drawing, Shot
from workstation.render.air import set_haze
from workstation.render.gl import GL
from workstation.render.programs import Program


def set_placement(program: Program, shot: Shot, drawing: Drawing) -> None:
    """Set the fold, the camera and the haze. The subtractions are done here, in float64."""
    anchor, pleats = np.array(drawing.anchor[2:]), shot.fold_map.table
    exaggeration, (x, y, z) = shot.scene.look.exaggeration, shot.projection.camera.eye
    GL.glUniform1i(program["pleat_count"], len(pleats))
    if len(pleats):
        middles = ((pleats[:, :2] - anchor) * pleats[:, 2:4]).sum(axis=1)
        bands = np.column_stack([pleats[:, 2:4], middles, pleats[:, 4]]).astype(np.float32)
        GL.glUniform4fv(program["pleat_bands"], len(pleats), bands)
        GL.glUniform1fv(
            program["pleat_closing"], len(pleats), (1 - pleats[:, 5]).astype(np.float32)
        )
    GL.glUniform3f(program["eye"], x - anchor[0], y - anchor[1], z)
    GL.glUniform1f(program["exaggeration"], exaggeration)
    clip = shot.projection.clip_matrix(drawing.near_m, drawing.far_m).astype(np.float32)
    GL.glUniformMatrix4fv(program["clip_from_eye"], 1, True, clip)
    above_m = max(z - drawing.ground.height_range_m[0] * exaggeration, 0.0)
    set_haze(program, shot, drawing.ground.size_m, above_m)
