"""The description of an opened raster."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from affine import Affine

from workstation.scene.source import Dataset

Rgba = tuple[int, int, int, int]


@dataclass(frozen=True, eq=False, kw_only=True)
class RasterDataset(Dataset):
    """A grid of cells. Every figure here is in true units: scaled, decoded, heights in metres."""

    transform: Affine  # (column, row) of cell corners to `crs`
    width: int
    height: int
    band_names: tuple[str, ...]  # without the alpha band, which is applied as a mask
    value_range: tuple[float, float]  # of the first band, or of the heights
    value_sample: np.ndarray  # (bands, n) float32: valid cells spread over the grid
    unit: str = ""
    is_8_bit: bool = False
    colour_bands: tuple[int, int, int] | None = None  # the best red, green, blue; from 0
    classes: tuple[int, ...] = ()  # the codes present, where there are few enough for categories
    palette: Mapping[int, Rgba] = field(default_factory=dict)
    class_names: Mapping[int, str] = field(default_factory=dict)
