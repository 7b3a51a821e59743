"""Drives the pipeline without a window."""

import threading
import time
from typing import Self

import numpy as np

from workstation.analysis.frames import FrameStats
from workstation.engine.engine import WORKER_COUNT
from workstation.engine.frame import Frame, Shot
from workstation.render.buffers import Target
from workstation.render.pipeline import Pipeline


class Offscreen:
    """A pipeline with its own workers and framebuffer. An OpenGL context must be current."""

    def __init__(self) -> None:
        self.pipeline = Pipeline()
        self._target: Target | None = None
        serve = self.pipeline.engine.serve
        self._workers = [threading.Thread(target=serve, daemon=True) for _ in range(WORKER_COUNT)]
        for worker in self._workers:
            worker.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.pipeline.close()
        if self._target:
            self._target.close()
        for worker in self._workers:
            worker.join()

    def draw(self, shot: Shot, is_live: bool = False) -> tuple[Frame, FrameStats]:
        """Draw a shot as the window does in motion. Unless live, wait for its tiles first."""
        if not is_live:
            shot = self.pipeline.engine.load(shot)
        size = round(shot.projection.width), round(shot.projection.height)
        if self._target is None or self._target.size != size:
            stale, self._target = self._target, Target(*size)
            if stale:
                stale.close()
        started_s = time.perf_counter()
        frame = self.pipeline.advance(shot, is_steady=is_live)
        return frame, self.pipeline.draw(frame, self._target.handle, started_s)

    def picture(self, frame: Frame) -> np.ndarray:
        return self.pipeline.renderer.picture(frame)

    def positions(self, frame: Frame) -> np.ndarray:
        return self.pipeline.renderer.positions(frame)
