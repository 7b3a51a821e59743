"""Overlays that are worked out from the terrain instead of being read from a file."""

from dataclasses import dataclass
from enum import StrEnum

from workstation.scene.source import Dataset


class Derived(StrEnum):
    ELEVATION = "elevation"
    SLOPE = "slope"
    ASPECT = "aspect"
    HILLSHADE = "hillshade"
    CONTOURS = "contours"

    @property
    def label(self) -> str:
        return "Elevation tint" if self is Derived.ELEVATION else self.capitalize()

    @property
    def is_height(self) -> bool:
        return self in (Derived.ELEVATION, Derived.CONTOURS)

    @property
    def unit(self) -> str:
        if self is Derived.HILLSHADE:
            return ""
        return "m" if self.is_height else "°"


@dataclass(frozen=True, eq=False, kw_only=True)
class DerivedDataset(Dataset):
    """Values that cover whatever terrain there is. Its source names no file."""

    kind: Derived
