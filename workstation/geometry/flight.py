"""A camera's path through timed waypoints."""

import bisect
import json
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from workstation.errors import InputError
from workstation.scene.camera import Camera, Vector, as_vector


@dataclass(frozen=True)
class Waypoint:
    time_s: float
    eye: Vector
    target: Vector


@dataclass(frozen=True)
class Flight:
    """Eye and target move in straight lines, at a steady speed between waypoints."""

    waypoints: tuple[Waypoint, ...]
    fov_deg: float

    @property
    def duration_s(self) -> float:
        return self.waypoints[-1].time_s - self.waypoints[0].time_s

    def camera_at(self, elapsed_s: float) -> Camera:
        time_s = self.waypoints[0].time_s + min(max(elapsed_s, 0), self.duration_s)
        index = bisect.bisect_left(self.waypoints, time_s, key=lambda waypoint: waypoint.time_s)
        index = min(index, len(self.waypoints) - 1)
        start, end = self.waypoints[max(index - 1, 0)], self.waypoints[index]
        share = (time_s - start.time_s) / (end.time_s - start.time_s) if index else 0.0
        eye = start.eye + np.subtract(end.eye, start.eye) * share
        target = start.target + np.subtract(end.target, start.target) * share
        return Camera.looking_at(eye, target, self.fov_deg)


def read_waypoints(path: Path) -> list[Waypoint]:
    """Read a JSON list of {"time": seconds, "eye": [x, y, z], "target": [x, y, z]}."""
    try:
        entries = json.loads(path.read_bytes())  # as bytes, so that any UTF is recognised
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not valid JSON: {error}") from error
    if not isinstance(entries, list) or not entries:
        raise InputError(
            path, 'must be a list of {"time", "eye", "target"} with at least one entry'
        )
    waypoints = [_waypoint(path, number, entry) for number, entry in enumerate(entries, 1)]
    for number, (before, after) in enumerate(pairwise(waypoints), 2):
        if after.time_s <= before.time_s:
            raise InputError(path, f"entry {number}: its time is not after that of the one before")
    return waypoints


def _waypoint(path: Path, number: int, entry: object) -> Waypoint:
    values = []
    for name, shape in (("time", ()), ("eye", (3,)), ("target", (3,))):
        try:
            value = np.array(entry[name] if isinstance(entry, dict) else None, dtype=float)
        except (KeyError, TypeError, ValueError, OverflowError):
            value = np.array(np.nan)
        if value.shape != shape or not (np.abs(value) < 1e10).all():
            wanted = "a list of three numbers" if shape else "a number of seconds"
            raise InputError(path, f'entry {number}: "{name}" must be {wanted}')
        values.append(value)
    time_s, eye, target = values
    if (eye == target).all():
        raise InputError(path, f"entry {number}: its eye and target are the same point")
    return Waypoint(float(time_s), as_vector(eye), as_vector(target))
