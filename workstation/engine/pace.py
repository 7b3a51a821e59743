"""How the camera is moving: where it will be, and how much detail is worth loading on the way."""

import math

import numpy as np

from workstation.geometry.motion import turn
from workstation.scene.camera import Camera

_LONGEST_STEP_S = 0.5  # a longer wait between frames was a rest
_FULL_SPEED_M = 100.0  # in one frame
_LEAST_SPEED_FACTOR = 0.5


class Pace:
    def __init__(self) -> None:
        self.looks_ahead = True
        self.is_moving = False
        self.speed_factor = 1.0  # Rishe's: 1 at rest; textures are loaded this much as finely
        self._camera: Camera | None = None
        self._time_s = 0.0
        self._velocity = np.zeros(5)  # a second: eye x, y, z; heading and pitch

    def observe(self, camera: Camera, time_s: float) -> None:
        before, step_s = self._camera, time_s - self._time_s
        self._camera, self._time_s = camera, time_s
        self.is_moving = before is not None and before != camera and 0 < step_s < _LONGEST_STEP_S
        if before is None or not self.is_moving:
            self.speed_factor, self._velocity = 1.0, np.zeros(5)
            return
        turning_deg = (camera.heading_deg - before.heading_deg + 180) % 360 - 180
        step = [
            *np.subtract(camera.eye, before.eye),
            turning_deg,
            camera.pitch_deg - before.pitch_deg,
        ]
        velocity = np.array(step) / step_s
        self._velocity = (self._velocity + velocity) / 2 if self._velocity.any() else velocity
        self.speed_factor = max(1 - math.hypot(*step[:2]) / _FULL_SPEED_M, _LEAST_SPEED_FACTOR)

    def predicted(self, ahead_s: float) -> Camera:
        assert self._camera is not None
        x, y, z, right_deg, up_deg = (self._velocity * ahead_s).tolist()
        return turn(self._camera.moved_by((x, y, z)), right_deg, up_deg)
