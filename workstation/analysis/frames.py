"""What drawn frames cost."""

from dataclasses import dataclass, fields

import psutil


@dataclass(frozen=True)
class FrameStats:
    """One frame. The field names are the columns of the statistics CSV."""

    frame: int
    frame_ms: float  # select, upload, draw and glFinish
    select_ms: float
    triangles: int
    tiles_pending: int
    tiles: int  # drawn
    draw_ms: float
    cache_mb: float  # tiles, textures and samples held
    memory_mb: float  # the whole process
    pixel_error: float  # in force; above the scene's where the budget is too small
    tau: float  # the same threshold as height error over distance
    time_s: float  # since the first frame


FRAME_COLUMNS = tuple(field.name for field in fields(FrameStats))

_process = psutil.Process()


def process_memory_mb() -> float:
    return _process.memory_info().rss / 2**20
