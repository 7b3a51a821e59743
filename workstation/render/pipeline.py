"""The engine and the renderer together, as the window and the commands both drive them."""

import time
from collections.abc import Callable

from workstation.analysis.frames import FrameStats, process_memory_mb
from workstation.engine.engine import Engine
from workstation.engine.frame import Frame, Shot
from workstation.render.renderer import Renderer
from workstation.sources.sampling import Sampler
from workstation.streaming.queue import RequestQueue

UPLOAD_BUDGET_S = 0.003


class Pipeline:
    """Make it, use it and close it with one OpenGL context current."""

    def __init__(self, on_tile_ready: Callable[[], object] = lambda: None) -> None:
        self.renderer = Renderer()
        self.engine = Engine(self.renderer.textures, RequestQueue[Sampler](on_tile_ready))
        self._frames_drawn = 0
        self._first_frame_s: float | None = None

    def close(self) -> None:
        self.engine.close()
        self.renderer.close()

    def advance(self, shot: Shot, is_steady: bool = True) -> Frame:
        """Take in tiles for a moment, and return a frame with the camera kept above the ground."""
        self.engine.receive(shot.scene, UPLOAD_BUDGET_S)
        camera = self.engine.above_ground(shot.projection.camera, shot.fold_map)
        if camera is not shot.projection.camera:
            shot = shot.seen_by(camera)
        return self.engine.prepare(shot, is_steady)

    def draw(self, frame: Frame, framebuffer: int, started_s: float) -> FrameStats:
        """Draw a frame whose work began at a time on `perf_counter`, and say what it cost."""
        drawing_s = time.perf_counter()
        self.renderer.draw(frame, framebuffer)
        now_s = time.perf_counter()
        if self._first_frame_s is None:
            self._first_frame_s = now_s
        self._frames_drawn += 1
        return FrameStats(
            frame=self._frames_drawn - 1,
            frame_ms=round((now_s - started_s) * 1000, 3),
            select_ms=round(frame.select_ms, 3),
            triangles=frame.triangles,
            tiles_pending=frame.tiles_pending,
            tiles=frame.tiles,
            draw_ms=round((now_s - drawing_s) * 1000, 3),
            cache_mb=round(self.engine.cache_mb, 1),
            memory_mb=round(process_memory_mb(), 1),
            pixel_error=frame.pixel_error,
            tau=frame.pixel_error / frame.shot.projection.focal_px,
            time_s=round(now_s - self._first_frame_s, 4),
        )
