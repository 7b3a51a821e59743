"""The engine: select tiles for a camera, request what is missing, mesh what is resident."""

import math
import os
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from workstation.engine.frame import Drawing, Frame, Shot
from workstation.engine.loading import Thumbnail, TileLoader
from workstation.engine.markers import Markers
from workstation.engine.residents import HEIGHTS_BYTES, TEXTURE_BYTES, TextureStore
from workstation.errors import TerrafoldError
from workstation.geometry.folding import FoldMap
from workstation.overlays.compose import recipe_for
from workstation.scene.camera import Camera
from workstation.scene.scene import Scene
from workstation.sources.sampling import Sampler, set_block_cache_mb
from workstation.streaming.cache import ArrayCache
from workstation.streaming.queue import RequestQueue
from workstation.terrain.ground import Ground, ground_of
from workstation.terrain.keys import TILE_CELLS
from workstation.terrain.mesh import Mesh, Mesher, anchored_vertices
from workstation.terrain.refinement import Terrain
from workstation.terrain.selection import NODE, Criteria, select
from workstation.terrain.sight import Sight
from workstation.terrain.table import finest_heights

WORKER_COUNT = min(os.cpu_count() or 1, 4)

# Shares of the memory budget.
_TILES_SHARE, _SAMPLES_SHARE, _GDAL_SHARE = 0.65, 0.2, 0.15

_TEXEL_PX = 1.5  # a texel looks at most this large, and at least half of it, at its tile's nearest
_COARSENING_STEP = 1.15
_MOST_NODES = 1 << 15
_NO_KEYS = np.empty(0, np.int64)


class Engine:
    """Belongs to the thread that owns the textures. Workers call `serve` and nothing else."""

    def __init__(self, textures: TextureStore, queue: RequestQueue[Sampler]) -> None:
        self.queue = queue
        self._textures = textures
        self._samples = ArrayCache()
        self._mesher = Mesher()
        self._nodes = np.empty(_MOST_NODES, NODE)
        self._scene: Scene | None = None
        self._loader: TileLoader | None = None
        self._last_shot: Shot | None = None
        self._split_before = _NO_KEYS
        self._coarsening = 1.0

    @property
    def problems(self) -> list[str]:
        """Why tiles of the present ground could not be made."""
        return self._loader.problems if self._loader else []

    @property
    def thumbnail(self) -> Thumbnail | None:
        return self._loader.thumbnail if self._loader else None

    @property
    def cache_mb(self) -> float:
        tiles = self._loader.residents.size_bytes if self._loader else 0
        return (tiles + self._samples.size_bytes) / 2**20

    def serve(self) -> None:
        """Make tiles until the engine is closed. For a worker thread."""
        with Sampler() as sampler:
            self.queue.serve(sampler)

    def close(self) -> None:
        self.queue.close()
        self._drop_ground()

    def receive(self, scene: Scene, budget_s: float = math.inf) -> None:
        """Adopt a scene, and take in the tiles that have arrived for it."""
        if scene is not self._scene:
            self._adopt(scene)
        if self._loader:
            self._loader.receive(self.queue, budget_s)
        else:
            while self.queue.take_outcome():
                pass

    def load(self, shot: Shot) -> Shot:
        """Wait for every tile of a shot. Return it, with the camera lifted if it was too low."""
        while True:
            self.receive(shot.scene)
            if self.problems:
                raise TerrafoldError(self.problems[0])
            if self._loader and self._request(self._loader, shot)[1]:
                self.queue.wait()
                continue
            camera = self.above_ground(shot.projection.camera, shot.fold_map)
            if camera is shot.projection.camera:
                return shot
            shot = shot.seen_by(camera)

    def prepare(self, shot: Shot, is_steady: bool = False) -> Frame:
        """Return the best frame that the resident tiles allow, and ask for those that it lacks.

        With `is_steady`, tiles near a change of level keep the level of the frame before.
        """
        started, loader = time.perf_counter(), self._loader
        if loader is None:
            return Frame(shot, pixel_error=shot.scene.pixel_error)
        nodes, pending = self._request(loader, shot)
        split = nodes["key"][nodes["first_child"] >= 0]
        self._split_before = np.sort(split) if is_steady else _NO_KEYS
        if not loader.has_first_picture:
            return Frame(shot, None, pending, self._pixel_error(shot))
        mesh, error = self._mesh(loader, shot, nodes, self._pixel_error(shot))
        drawing = self._drawing(loader, shot, nodes, mesh)
        markers = tuple(_markers(loader, shot, mesh))
        return Frame(shot, drawing, pending, error, (time.perf_counter() - started) * 1000, markers)

    def heights_at(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Return true heights at true ground points from the resident tiles; NaN off the ground."""
        xs, ys = np.atleast_1d(x), np.atleast_1d(y)
        heights = np.full(xs.shape, np.nan)
        if self._loader and self._loader.has_first_picture:
            ground, table = self._loader.ground, self._loader.residents.listing.heights.compiled
            columns, rows = ground.lattice.locate(xs, ys)
            on = ground.lattice.holds(columns, rows)
            heights[on] = finest_heights(table, ground.root_size, columns[on], rows[on])
        return heights

    def clearance_m(self, camera: Camera, fold_map: FoldMap) -> float:
        """Return how far the eye is above the displayed ground; NaN where there is none."""
        height_m = self.heights_at(*fold_map.unfold(*camera.eye[:2]))[0]
        return camera.eye[2] - height_m * (self._scene.look.exaggeration if self._scene else 1)

    def above_ground(self, camera: Camera, fold_map: FoldMap) -> Camera:
        """Return the camera, raised if it is under the ground or about to graze it."""
        if self._loader is None or self._scene is None:
            return camera
        least_m = min(max(self._loader.ground.cell_m / 4, 1.0), 50.0)
        least_m *= max(self._scene.look.exaggeration, 1.0)
        lack_m = least_m - self.clearance_m(camera, fold_map)
        return camera.moved_by((0, 0, lack_m)) if lack_m > 1e-6 else camera

    def _adopt(self, scene: Scene) -> None:
        if self._scene is None or scene.memory_mb != self._scene.memory_mb:
            self._samples.set_limit(int(scene.memory_mb * _SAMPLES_SHARE * 2**20))
            set_block_cache_mb(scene.memory_mb * _GDAL_SHARE)
        self._scene, ground = scene, ground_of(scene)
        if self._loader and self._loader.ground is ground:
            self._loader.set_recipe(recipe_for(scene))
            self._loader.forget_points_not_in(scene)
            return
        self._drop_ground()
        if ground:
            self._loader = TileLoader(ground, recipe_for(scene), self._textures, self._samples)

    def _drop_ground(self) -> None:
        self.queue.replace([])
        if self._loader:
            self._loader.residents.clear()
        self._loader, self._split_before = None, _NO_KEYS

    def _pixel_error(self, shot: Shot) -> float:
        return shot.scene.pixel_error * self._coarsening + (self._coarsening - 1) / 4

    def _request(self, loader: TileLoader, shot: Shot) -> tuple[np.ndarray, int]:
        limit_bytes = int(shot.scene.memory_mb * _TILES_SHARE * 2**20)
        # For a still camera the view only ever coarsens, so it cannot swing to and fro.
        if shot != self._last_shot:
            self._last_shot, self._coarsening = shot, 1.0
        while (nodes := self._select(loader, shot, limit_bytes)) is None:
            self._coarsening *= _COARSENING_STEP
        loader.residents.mark_used(nodes["key"][nodes["wants_heights"] | nodes["wants_texture"]])
        size_before = loader.residents.size_bytes
        loader.residents.evict_to(limit_bytes)
        if loader.residents.size_bytes != size_before:  # slots have moved
            return self._request(loader, shot)
        requests = loader.requests(nodes, 0) + loader.point_requests(shot.scene)
        self.queue.replace(requests)
        return nodes, len(requests)

    def _select(self, loader: TileLoader, shot: Shot, limit_bytes: int) -> np.ndarray | None:
        """Return the nodes for a shot at the present coarsening, or None if they are too many."""
        ground, listing = loader.ground, loader.residents.listing
        column, row, _, _ = _foot_of(ground, shot)
        texel_px = _TEXEL_PX * self._coarsening
        count = select(
            self._nodes,
            ground.root_size,
            ground.lattice.controls,
            _sight_of(shot, self._pixel_error(shot)),
            Criteria(texel_px, loader.zones, self._split_before, column, row),
            listing.heights.compiled,
            listing.colour_keys,
            self._mesher.pieces,
        )
        nodes = self._nodes[:count]
        size_bytes = np.count_nonzero(nodes["wants_heights"]) * HEIGHTS_BYTES
        size_bytes += np.count_nonzero(nodes["wants_texture"]) * TEXTURE_BYTES
        fits = count == 1 or (count > 0 and size_bytes <= limit_bytes) or texel_px > TILE_CELLS**2
        return nodes if fits else None

    def _mesh(
        self, loader: TileLoader, shot: Shot, nodes: np.ndarray, error: float
    ) -> tuple[Mesh, float]:
        """Return the mesh at a pixel error, or at the least above it that can be held."""
        rows = loader.residents.listing.heights.compiled.rows
        terrain = Terrain(nodes, rows, loader.ground.lattice.controls, loader.ground.height_range_m)
        by_level = shot.scene.look.colour_by_level
        while (mesh := self._mesher.build(terrain, _sight_of(shot, error), by_level)) is None:
            error = error * 2 + 0.05
        return mesh, error

    def _drawing(self, loader: TileLoader, shot: Shot, nodes: np.ndarray, mesh: Mesh) -> Drawing:
        ground, listing, camera = loader.ground, loader.residents.listing, shot.projection.camera
        normals = listing.normals[nodes["height_slot"][mesh.batch_nodes]]
        colours = listing.colours[nodes["texture_slot"][mesh.batch_nodes]]
        low_m, high_m = (height * shot.scene.look.exaggeration for height in ground.height_range_m)
        west, south, east, north = ground.bounds
        centre = (*shot.fold_map.fold_point(((west + east) / 2, (south + north) / 2)), low_m)
        far_m = math.dist(camera.eye, centre) + ground.size_m + high_m - low_m
        nearest_m = nodes["distance_m"][mesh.batch_nodes].min(initial=far_m)
        near_m = nearest_m * 0.5 / math.hypot(1, shot.projection.width / shot.projection.focal_px)
        if near_m < far_m / 10_000:  # the eye is within a tile's box
            clearance_m = np.nan_to_num(self.clearance_m(camera, shot.fold_map))
            near_m = max(near_m, clearance_m / 20, min(ground.cell_m / 50, 1.0), far_m / 2e7)
        anchor, has_categories = _foot_of(ground, shot), loader.recipe.has_categories
        vertices = anchored_vertices(mesh.points, anchor)
        return Drawing(
            ground, mesh, normals, colours, anchor, vertices, near_m, far_m, has_categories
        )


def _markers(loader: TileLoader, shot: Shot, mesh: Mesh) -> Iterator[Markers]:
    table, view = loader.residents.listing.heights, _sight_of(shot, 0)
    for layer in [] if shot.scene.look.plain else shot.scene.overlays:
        if points := loader.points.get(layer.dataset):
            yield points.markers(layer, table, mesh, shot.projection, view, shot.pixel_ratio)


def _sight_of(shot: Shot, pixel_error: float) -> Sight:
    return Sight.of(shot.projection, shot.fold_map, shot.scene.look.exaggeration, pixel_error)


def _foot_of(ground: Ground, shot: Shot) -> tuple[float, float, float, float]:
    """Return the lattice column and row, and the true x and y, of the ground nearest the eye."""
    x, y = shot.fold_map.unfold_point(shot.projection.camera.eye[:2])
    west, south, east, north = ground.bounds
    x, y = min(max(x, west), east), min(max(y, south), north)
    column, row = np.nan_to_num(ground.lattice.locate(x, y))
    return float(column), float(row), x, y
