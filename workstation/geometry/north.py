"""Between true north and the north of a map's grid."""

import math

from workstation.geometry.crs import LONLAT, is_on_earth, transform_points

_STEP_DEG = 1e-4


def true_north_deg(crs: str, x: float, y: float) -> float:
    """Return the direction of true north at a point, clockwise from grid north; 0 if unknown."""
    if not is_on_earth(crs):
        return 0.0
    longitude, latitude = transform_points(crs, LONLAT, x, y)
    next_x, next_y = transform_points(LONLAT, crs, longitude, latitude + _STEP_DEG)
    angle_deg = math.degrees(math.atan2(next_x - x, next_y - y))
    return angle_deg if math.isfinite(angle_deg) else 0.0
