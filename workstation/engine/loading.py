"""Asks workers for the tiles that a selection lacks, and takes in what they make."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workstation.engine.markers import PlacedPoints
from workstation.engine.painting import paint_texture, texture_zones
from workstation.engine.residents import Residents, TextureStore
from workstation.errors import TerrafoldError
from workstation.overlays.compose import Recipe
from workstation.scene.scene import Scene
from workstation.scene.source import Dataset
from workstation.scene.vector import VectorDataset
from workstation.sources.sampling import Sampler
from workstation.streaming.cache import ArrayCache
from workstation.streaming.queue import Outcome, Request, RequestQueue
from workstation.terrain.ground import Ground
from workstation.terrain.keys import ROOT_KEY
from workstation.terrain.tiles import make_height_tile

_HEIGHTS = -1  # in place of a revision: heights do not depend on the recipe

_log = logging.getLogger(__name__)


class _Job(NamedTuple):
    ground: Ground
    key: int
    revision: int


class _PointsJob(NamedTuple):
    ground: Ground
    dataset: VectorDataset


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """The root tile's textures, which show the whole ground."""

    ground: Ground
    colours: np.ndarray
    normals: np.ndarray


class TileLoader:
    """Keeps one ground's residents up to date with a recipe."""

    def __init__(
        self, ground: Ground, recipe: Recipe, textures: TextureStore, samples: ArrayCache
    ) -> None:
        self.ground = ground
        self.recipe = recipe
        self.zones = texture_zones(ground, recipe)
        self.residents = Residents(textures, ground.root_level)
        self.problems: list[str] = []  # each once, in the order met
        self.points: dict[Dataset, PlacedPoints | None] = {}  # None where a layer has none
        self.thumbnail: Thumbnail | None = None
        self._root_normals = np.empty(0)
        self._samples = samples
        self._revision = 0
        self._failed: set[_Job] = set()

    def set_recipe(self, recipe: Recipe) -> None:
        """Restyle. Textures in use stay until their replacements arrive."""
        if recipe != self.recipe:
            self.recipe, self.zones = recipe, texture_zones(self.ground, recipe)
            self._revision += 1
            self.residents.drop_unused_colours()

    @property
    def has_first_picture(self) -> bool:
        listing = self.residents.listing
        has_colours = len(listing.colour_keys) > 0 or self._has_failed(ROOT_KEY, self._revision)
        return len(listing.normals) > 0 and has_colours

    def requests(self, nodes: np.ndarray, priority: int) -> list[Request[Sampler]]:
        """Return what a selection still lacks, the most blurred ground first."""
        return [*self._height_requests(nodes, priority), *self._texture_requests(nodes, priority)]

    def point_requests(self, scene: Scene) -> list[Request[Sampler]]:
        datasets = (layer.dataset for layer in scene.overlays if layer.dataset not in self.points)
        jobs = (_PointsJob(self.ground, d) for d in datasets if isinstance(d, VectorDataset))
        return [Request(job, (0, 0, 0), partial(_place_points, job)) for job in jobs]

    def forget_points_not_in(self, scene: Scene) -> None:
        for dataset in self.points.keys() - {layer.dataset for layer in scene.layers}:
            del self.points[dataset]

    def receive(self, queue: RequestQueue[Sampler], budget_s: float) -> None:
        """Take in finished work until there is none or the time is up."""
        deadline = time.perf_counter() + budget_s
        while outcome := queue.take_outcome():
            self._accept(outcome)
            if time.perf_counter() > deadline:
                return

    def _height_requests(self, nodes: np.ndarray, priority: int) -> Iterator[Request[Sampler]]:
        lacking = nodes[nodes["wants_heights"] & ~nodes["has_heights"]]
        for key, texel_px in zip(
            lacking["key"].tolist(), lacking["texel_px"].tolist(), strict=True
        ):
            if not self._has_failed(key, _HEIGHTS):
                work = partial(make_height_tile, ground=self.ground, key=key)
                yield Request(_Job(self.ground, key, _HEIGHTS), (priority, 0, -texel_px), work)

    def _texture_requests(self, nodes: np.ndarray, priority: int) -> Iterator[Request[Sampler]]:
        listing = self.residents.listing
        if not len(listing.normals):
            return
        nodes = nodes[nodes["wants_texture"] & (nodes["has_heights"] | ~nodes["wants_heights"])]
        shown = listing.colours["extra"][nodes["texture_slot"]]
        is_stale = ~nodes["has_texture"] | (shown < self._revision)
        for node, revision in zip(nodes[is_stale], shown[is_stale].tolist(), strict=True):
            key, tile = int(node["key"]), listing.heights.tiles[node["height_slot"]]
            if self._has_failed(key, self._revision):
                continue
            # In a restyle, textures on screen go first, the most outdated before the others.
            is_drawn = node["first_child"] < 0
            urgency = (revision - self._revision if is_drawn else 1) if node["has_texture"] else 0
            work = partial(
                paint_texture,
                ground=self.ground,
                key=key,
                tile=tile,
                recipe=self.recipe,
                cache=self._samples,
            )
            rank = priority, urgency, -float(node["texel_px"])
            yield Request(_Job(self.ground, key, self._revision), rank, work)

    def _has_failed(self, key: int, revision: int) -> bool:
        return _Job(self.ground, key, revision) in self._failed

    def _accept(self, outcome: Outcome) -> None:
        job = outcome.key
        result: Any = outcome.result
        if not isinstance(job, _Job | _PointsJob) or job.ground is not self.ground:
            return
        if outcome.error is not None:
            self._report(outcome.error)
        if isinstance(job, _PointsJob):
            self.points[job.dataset] = result
        elif outcome.error is not None:
            self._failed.add(job)
        elif job.revision == _HEIGHTS:
            self.residents.add_heights(job.key, *result)
            if job.key == ROOT_KEY:
                self._root_normals = result[1]
        else:
            self.residents.add_colours(job.key, result, job.revision)
            if job.key == ROOT_KEY:
                self.thumbnail = Thumbnail(self.ground, result, self._root_normals)

    def _report(self, error: Exception) -> None:
        is_expected = isinstance(error, TerrafoldError)
        message = str(error) if is_expected else f"A tile could not be made: {error!r}"
        if message not in self.problems:
            self.problems.append(message)
            if not is_expected:
                _log.error("A tile could not be made", exc_info=error)


def _place_points(job: _PointsJob, _: Sampler) -> PlacedPoints | None:
    return PlacedPoints.of(job.dataset, job.ground)
