"""The piece of ground that one texture covers."""

from dataclasses import dataclass

import numpy as np

from workstation.geometry.grid import Grid


@dataclass(frozen=True)
class Canvas:
    """One tile's texels. Neighbouring tiles share their outermost row or column of them."""

    grid: Grid
    heights_m: np.ndarray  # float32, the grid's shape plus one texel all round; NaN in voids
    slope_east: np.ndarray  # float32, the grid's shape: rise over run towards the scene's east
    slope_north: np.ndarray
    texel_m: tuple[float, float]  # ground size along a row and along a column
