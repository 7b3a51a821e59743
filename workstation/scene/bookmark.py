"""A named view."""

from dataclasses import dataclass

from workstation.scene.camera import DEFAULT_FOV_DEG, Vector


@dataclass(frozen=True)
class Bookmark:
    """A camera tied to the ground that it looks at, whatever the folds and the exaggeration."""

    name: str
    target: Vector  # true: in the scene CRS, unfolded and unexaggerated
    heading_deg: float = 0.0
    pitch_deg: float = -90.0
    distance_m: float = 1000.0  # from the eye to the target, as displayed
    fov_deg: float = DEFAULT_FOV_DEG
