"""An opened vector layer and its style."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workstation.scene.source import Dataset


@dataclass(frozen=True, eq=False, kw_only=True)
class VectorDataset(Dataset):
    """Features held in memory."""

    geometries: np.ndarray  # shapely geometries in `crs`, none missing or empty
    attributes: Mapping[str, np.ndarray]  # one value a feature


@dataclass(frozen=True)
class VectorStyle:
    """How features are drawn. Sizes are in screen pixels."""

    colour: str = "#d7301f"
    colour_attribute: str | None = None
    line_width_px: float = 2.0
    fill_opacity: float = 0.35
    marker_size_px: float = 9.0
    label_attribute: str | None = None
