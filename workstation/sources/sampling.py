"""Reading rasters onto any grid."""

from collections import OrderedDict
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache, partial
from typing import Self

import numpy as np
from rasterio.env import set_gdal_config
from rasterio.io import DatasetReader

from workstation.errors import InputError
from workstation.geometry.grid import Grid, grid_of
from workstation.scene.raster import Level, RasterDataset, Storage
from workstation.scene.source import Bounds, Role
from workstation.sources.axes import Axis
from workstation.sources.cells import Cells, read_cells
from workstation.sources.handles import bytes_on_disk, open_handle, reading
from workstation.sources.positions import Locator, Positions, columns_round_the_world
from workstation.sources.resampling import Resampled, box_average, interpolate, weights_of
from workstation.sources.voids import fill_from_blocks, filled_block

MOST_OPEN_FILES = 48
SMALL_RASTER_CELLS = 2**23
"""Up to this size, heights and values always come from the full data, which is quick to read."""

_WINDOW_CELLS = 2**21
_FILLED_BLOCKS_KEPT = 32
_CHANGED = "the file has been changed, moved or deleted since it was opened"


class Method(Enum):
    NEAREST = auto()
    BILINEAR = auto()
    AVERAGED = auto()  # bilinear, after averaging down to about the grid's cell


@dataclass(frozen=True)
class _Request:
    dataset: RasterDataset
    bands: tuple[int, ...]
    level: Level
    across: Axis
    down: Axis
    fills_voids: bool


def set_block_cache_mb(megabytes: float) -> None:
    """Limit the memory in which GDAL keeps unpacked blocks, for all threads together."""
    set_gdal_config("GDAL_CACHEMAX", max(2**20, int(megabytes * 2**20)))


class Sampler:
    """Reads rasters through handles that it keeps open. Use it on one thread at a time."""

    def __init__(self, hurried: bool = False) -> None:
        self.hurried = hurried
        self.was_rough = False
        self.bytes_read = 0
        self._handles: OrderedDict[tuple[Storage, int | None], DatasetReader] = OrderedDict()
        self._filled_block = lru_cache(_FILLED_BLOCKS_KEPT)(self._fill_block)
        self._locator: Locator | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._filled_block.cache_clear()
        self._locator = None
        while self._handles:
            self._handles.popitem()[1].close()

    def sample(
        self, dataset: RasterDataset, grid: Grid, bands: tuple[int, ...], smooth: bool
    ) -> np.ndarray:
        """Return float32 (bands, rows, columns) in true units, NaN where there is no data."""
        values = np.full((len(bands), grid.height, grid.width), np.nan, np.float32)
        if positions := self.locate(dataset, grid):
            method = Method.BILINEAR if smooth else Method.NEAREST
            # An image's bands share their voids; other bands each have their own.
            groups = [bands] if dataset.role is Role.IMAGE else [(band,) for band in bands]
            parts = [self.resample(dataset, grid, positions, group, method) for group in groups]
            found = [np.where(part.present, part.values, np.nan) for part in parts]
            values[:, positions.window[0], positions.window[1]] = np.concatenate(found)
        return values

    def sample_image(
        self, dataset: RasterDataset, grid: Grid, bands: tuple[int, ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return values, averaged where the grid is coarser, and their coverage from 0 to 1.

        Values are 0 where the coverage is.
        """
        values = np.zeros((len(bands), grid.height, grid.width), np.float32)
        coverage = np.zeros((grid.height, grid.width), np.float32)
        if positions := self.locate(dataset, grid):
            part = self.resample(dataset, grid, positions, bands, Method.AVERAGED)
            coverage[positions.window] = part.cover
            inside = values[:, positions.window[0], positions.window[1]]
            np.copyto(inside, part.values, where=part.cover > 0)
        return values, coverage

    def locate(self, dataset: RasterDataset, grid: Grid) -> Positions | None:
        """Return where the grid falls on the dataset, or None if it misses. Nothing is read."""
        locator = self._locator_for(grid)
        if not locator.may_touch(dataset.crs, _reach(dataset)):
            return None
        return locator.positions(grid_of(dataset))

    def resample(
        self,
        dataset: RasterDataset,
        grid: Grid,
        positions: Positions,
        bands: tuple[int, ...],
        method: Method,
        fills_voids: bool = False,
    ) -> Resampled:
        """Return the values at positions that `locate` gave."""
        level, steps = Level(None, dataset.width, dataset.height), (1.0, 1.0)
        if method is Method.AVERAGED or dataset.width * dataset.height > SMALL_RASTER_CELLS:
            steps = self._locator_for(grid).steps(grid_of(dataset), positions)
            fitting = [x for x in dataset.storage.overviews if x.column_step < min(steps) * 1.02]
            level = fitting[-1] if fitting else level
        across, down = _axes(dataset, level, steps, method, positions.is_separable)
        columns = _on_level(positions.columns, dataset.width, level.column_step, across, method)
        rows = _on_level(positions.rows, dataset.height, level.row_step, down, method)
        request = _Request(dataset, bands, level, across, down, fills_voids)
        if bytes_on_disk(dataset.source.path) < dataset.storage.file_bytes:
            raise InputError(dataset.source.path, _CHANGED)
        with reading(dataset.source.path):
            return self._resample_in_pieces(request, columns, rows)

    def _locator_for(self, grid: Grid) -> Locator:
        if self._locator is None or self._locator.grid != grid:
            self._locator = Locator(grid)
        return self._locator

    def _resample_in_pieces(
        self, request: _Request, columns: np.ndarray, rows: np.ndarray
    ) -> Resampled:
        height, width = shape = np.broadcast_shapes(columns.shape, rows.shape)
        if np.isnan(columns).all() or np.isnan(rows).all():
            return Resampled.empty(len(request.bands), shape)
        across, down = request.across, request.down
        boxes = across.boxes_around(columns), down.boxes_around(rows)
        if len(boxes[0]) * across.samples * len(boxes[1]) * down.samples <= _WINDOW_CELLS:
            cells = self._read(request, across.cells_of(boxes[0]), down.cells_of(boxes[1]))
            cells = box_average(cells, across.samples, down.samples)
            return _pick(cells, across.among(boxes[0], columns), down.among(boxes[1], rows))
        result = Resampled.empty(len(request.bands), shape)
        whole = slice(None)
        halves = [(slice(height // 2), whole), (slice(height // 2, None), whole)]
        if width > 4 * height or height == 1:
            halves = [(whole, slice(width // 2)), (whole, slice(width // 2, None))]
        for half in halves:
            piece = self._resample_in_pieces(request, _cut(columns, half), _cut(rows, half))
            result.paste(half, piece)
        return result

    def _read(self, request: _Request, columns: np.ndarray, rows: np.ndarray) -> Cells:
        """Read cells in any order, each once."""
        if (np.diff(columns) <= 0).any() or (np.diff(rows) <= 0).any():
            columns, across = np.unique(columns, return_inverse=True)
            rows, down = np.unique(rows, return_inverse=True)
            cells = self._read(request, columns, rows)
            opacity = None if cells.opacity is None else cells.opacity[down][:, across]
            return Cells(cells.values.take(down, axis=1).take(across, axis=2), opacity)
        dataset, level = request.dataset, request.level
        cells = self._read_ascending(dataset, level, request.bands, columns, rows)
        if not request.fills_voids:
            return cells
        block_at = partial(self._filled_block, dataset, level)
        fill_from_blocks(cells.values[0], columns, rows, block_at)
        return Cells(cells.values, None)

    def _fill_block(
        self, dataset: RasterDataset, level: Level, across: int, down: int
    ) -> np.ndarray:
        def read(columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return self._read_ascending(dataset, level, (0,), columns, rows).values[0]

        return filled_block(read, level, across, down)

    def _read_ascending(
        self,
        dataset: RasterDataset,
        level: Level,
        bands: tuple[int, ...],
        columns: np.ndarray,
        rows: np.ndarray,
    ) -> Cells:
        storage, key = dataset.storage, (dataset.storage, level.overview)
        handle = self._handles.pop(key, None) or open_handle(
            storage.gdal_path, storage.driver, storage.open_options, level.overview
        )
        try:
            if handle.shape != (level.height, level.width) or handle.count < max(storage.bands):
                raise InputError(dataset.source.path, _CHANGED)
            is_image = dataset.role is Role.IMAGE
            cells = read_cells(handle, storage, level, bands, columns, rows, is_image)
        except BaseException:
            handle.close()  # It may hold a half-read block.
            raise
        self.bytes_read += cells.values.size * np.dtype(handle.dtypes[0]).itemsize
        self._handles[key] = handle
        if len(self._handles) > MOST_OPEN_FILES:
            self._handles.popitem(last=False)[1].close()
        return cells


def _reach(dataset: RasterDataset) -> Bounds:
    """Return the dataset's bounds, and a cell more."""
    cell = dataset.transform
    margin = abs(cell.a) + abs(cell.b) + abs(cell.d) + abs(cell.e)
    west, south, east, north = dataset.bounds
    return west - margin, south - margin, east + margin, north + margin


def _axes(
    dataset: RasterDataset,
    level: Level,
    steps: tuple[float, float],
    method: Method,
    is_separable: bool,
) -> tuple[Axis, Axis]:
    def box(step: float) -> int:
        if method is Method.AVERAGED:
            return max(1, int(step + 0.26))
        # Rows and columns that run along the grid's are picked out one by one; others are thinned.
        return 1 if is_separable or step < 8 else int(step / 4)

    period = None
    around = columns_round_the_world(grid_of(dataset))
    if around and dataset.width > around - 0.1:
        period = min(level.width, round(around / level.column_step))
    is_averaged = method is Method.AVERAGED
    return (
        Axis(level.width, box(steps[0] / level.column_step), is_averaged, period),
        Axis(level.height, box(steps[1] / level.row_step), is_averaged),
    )


def _on_level(
    positions: np.ndarray, size: int, step: float, axis: Axis, method: Method
) -> np.ndarray:
    """Turn positions along an axis of the full grid into positions on a level."""
    if step == 1 and method is Method.BILINEAR:
        return positions
    scaled = (positions + 0.5) / step - 0.5
    if axis.period and method is not Method.NEAREST:
        return scaled
    if method is Method.BILINEAR:
        beyond = positions - positions.clip(0, size - 1)
        return scaled.clip(0, axis.size - 1) + beyond
    if method is Method.NEAREST:
        scaled = (np.floor((scaled + 0.5) / axis.box + 1e-6) * axis.box) + axis.box // 2
    # Pictures and classes end sharply at the edge, so that no ground shows between two that abut.
    is_on = np.abs(positions - (size - 1) / 2) <= size / 2 + 1e-3
    return np.where(is_on, scaled.clip(0, axis.size - 1), np.nan)


def _cut(positions: np.ndarray, window: tuple[slice, slice]) -> np.ndarray:
    """Cut an array along those of its axes that are not broadcast."""
    sides = zip(window, positions.shape, strict=True)
    return positions[tuple(side if size > 1 else slice(None) for side, size in sides)]


def _pick(cells: Cells, columns: np.ndarray, rows: np.ndarray) -> Resampled:
    """Interpolate, unless the cells that were read are just the ones wanted."""
    _, height, width = cells.values.shape
    if np.array_equal(columns, [np.arange(width)]) and np.array_equal(rows.T, [np.arange(height)]):
        weights = weights_of(cells)
        return Resampled(cells.values, weights, weights > 0)
    return interpolate(cells, columns, rows)
