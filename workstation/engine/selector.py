"""Chooses the tiles for a shot, as finely as the memory budget allows."""

from dataclasses import dataclass

import numpy as np

from workstation.engine.frame import Shot
from workstation.engine.loading import TileLoader
from workstation.engine.residents import HEIGHTS_BYTES, TEXTURE_BYTES
from workstation.terrain.cutting import make_pieces
from workstation.terrain.ground import Ground
from workstation.terrain.keys import TILE_CELLS
from workstation.terrain.policies import Rule
from workstation.terrain.selection import NODE, Criteria, select
from workstation.terrain.sight import Sight
from workstation.terrain.table import finest_heights

TEXEL_PX = 1.5  # a texel looks at most this large, and at least half of it, at its tile's nearest

_COARSENING_STEP = 1.15
_MOST_NODES = 1 << 15
_NO_KEYS = np.empty(0, np.int64)


@dataclass(frozen=True)
class Selection:
    nodes: np.ndarray
    foot: tuple[float, float, float, float]  # the ground nearest the eye: column, row, true x, y
    rule: Rule
    pixel_error: float

    @property
    def keys(self) -> np.ndarray:
        """Of the tiles that it wants."""
        return self.nodes["key"][self.nodes["wants_heights"] | self.nodes["wants_texture"]]

    @property
    def size_bytes(self) -> int:
        return _size_bytes(self.nodes)

    def bytes_besides(self, keys: np.ndarray) -> int:
        known = set(keys.tolist())
        return _size_bytes(self.nodes[[key not in known for key in self.nodes["key"].tolist()]])


class Selector:
    def __init__(self) -> None:
        self._nodes, self._pieces = np.empty(_MOST_NODES, NODE), make_pieces()
        self._last_shot: Shot | None = None
        self._coarsening = 1.0
        self._split_before = _NO_KEYS

    def select(
        self, loader: TileLoader, shot: Shot, limit_bytes: int, is_steady: bool
    ) -> Selection:
        """With `is_steady`, tiles near a change of level keep the level that they had before."""
        # For a still camera the view only ever coarsens, so it cannot swing to and fro.
        if shot != self._last_shot:
            self._last_shot, self._coarsening = shot, 1.0
        if not is_steady:
            self._split_before = _NO_KEYS
        while True:
            found = self.look_ahead(loader, shot)
            is_least = found and (len(found.nodes) == 1 or self._coarsening > TILE_CELLS**2)
            if found and (found.size_bytes <= limit_bytes or is_least):
                self._split_before = np.sort(found.nodes["key"][found.nodes["first_child"] >= 0])
                return found
            self._coarsening *= _COARSENING_STEP

    def look_ahead(
        self, loader: TileLoader, shot: Shot, widening: float = 1.0, fineness: float = 1.0
    ) -> Selection | None:
        """Return what a shot would want at the present coarsening, or None if it is too much."""
        ground, listing, coarsening = loader.ground, loader.residents.listing, self._coarsening
        foot, table = _foot_of(ground, shot), listing.heights.compiled
        error = shot.pixel_error * coarsening + (coarsening - 1) / 4
        rule = Rule.of(shot.scene.look.policy, shot.lens, _above_ground_m(loader, shot, foot))
        sight = sight_of(shot, error / fineness, rule, widening)
        texel_px = TEXEL_PX * coarsening / fineness
        criteria = Criteria(texel_px, loader.zones, self._split_before, foot[0], foot[1])
        count = select(
            *(self._nodes, ground.root_size, ground.lattice.controls, sight, criteria),
            *(table, listing.colour_keys, self._pieces),
        )
        if count < 0:
            return None
        return Selection(self._nodes[:count].copy(), foot, rule, error)


def sight_of(shot: Shot, pixel_error: float, rule: Rule, widening: float = 1.0) -> Sight:
    exaggeration = shot.scene.look.exaggeration
    return Sight.of(shot.lens, shot.fold_map, exaggeration, pixel_error, rule, widening)


def _size_bytes(nodes: np.ndarray) -> int:
    heights, textures = (
        np.count_nonzero(nodes[name]) for name in ("wants_heights", "wants_texture")
    )
    return int(heights * HEIGHTS_BYTES + textures * TEXTURE_BYTES)


def _foot_of(ground: Ground, shot: Shot) -> tuple[float, float, float, float]:
    x, y = shot.fold_map.unfold_point(shot.lens.camera.eye[:2])
    west, south, east, north = ground.bounds
    x, y = min(max(x, west), east), min(max(y, south), north)
    return *ground.lattice.locate_point(x, y), x, y


def _above_ground_m(loader: TileLoader, shot: Shot, foot: tuple[float, ...]) -> float:
    ground, table = loader.ground, loader.residents.listing.heights.compiled
    column = min(max(foot[0], 0.0), ground.grid.width - 1.0)
    row = min(max(foot[1], 0.0), ground.grid.height - 1.0)
    (height_m,) = finest_heights(table, ground.root_size, np.array([column]), np.array([row]))
    height_m = ground.height_range_m[0] if np.isnan(height_m) else float(height_m)
    return max(shot.lens.camera.eye[2] - height_m * shot.scene.look.exaggeration, ground.cell_m)
