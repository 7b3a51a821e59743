"""How far each triangle that a tile can draw lies from the data.

Every triangle of a restricted quadtree is half or a quarter of a square, and is split at the middle
of its longest side. Its error is stored at that vertex: the largest difference in height over all
the samples that it covers, not just at the midpoint, which understates it.
"""

import numpy as np

from workstation.compiled import helper, inlined, kernel
from workstation.terrain.keys import TILE_CELLS, TILE_SAMPLES

BLOCK_CELLS = 16
BLOCKS = TILE_CELLS // BLOCK_CELLS

_HAS_GROUND, _HAS_VOID = 1, 2
# The corners of a square in units of its side, clockwise from the top left and round again.
_CORNER_X = (0, 1, 1, 0, 0, 1, 1)
_CORNER_Y = (0, 0, 1, 1, 0, 0, 1)


@kernel
def triangle_errors(
    fine: np.ndarray, slack: np.ndarray, last_x: int, last_y: int, is_odd: bool
) -> tuple[np.ndarray, float]:
    """Return the error at each vertex of a tile, and that of the tile at its finest.

    `fine` holds heights at a whole multiple of the tile's resolution, and `slack` how far the data
    may stray from them. Samples past (last_x, last_y) are off the terrain. An error is negated
    where the triangles hold both ground and void, and NaN where they hold no ground.
    """
    stride = (fine.shape[0] - 1) // TILE_CELLS
    errors = np.zeros((TILE_SAMPLES, TILE_SAMPLES), np.float32)
    contents = np.zeros((TILE_SAMPLES, TILE_SAMPLES), np.uint8)
    residual = 0.0
    size = TILE_CELLS * stride
    while size >= max(stride, 2):
        for top in range(0, min(last_y + 1, TILE_CELLS * stride), size):
            for left in range(0, min(last_x + 1, TILE_CELLS * stride), size):
                parity = (left + top) // size + (is_odd and size == TILE_CELLS * stride)
                for side in range(4):
                    half, quarter, content = _quarter_errors(
                        fine, slack, left, top, size, side, parity % 2, last_x, last_y
                    )
                    if size == stride:
                        residual = max(residual, half)
                        continue
                    x, y = (left + size // 2) // stride, (top + size // 2) // stride
                    _record(errors, contents, x, y, half, content)
                    x = (left + size * (_CORNER_X[side] + _CORNER_X[side + 1]) // 2) // stride
                    y = (top + size * (_CORNER_Y[side] + _CORNER_Y[side + 1]) // 2) // stride
                    _record(errors, contents, x, y, quarter, content)
        size //= 2
    _mark_voids(errors, contents)
    return errors, residual


@inlined
def _record(
    errors: np.ndarray, contents: np.ndarray, x: int, y: int, error: float, content: int
) -> None:
    errors[y, x] = max(errors[y, x], error)
    contents[y, x] |= content


@helper
def _mark_voids(errors: np.ndarray, contents: np.ndarray) -> None:
    for y in range(TILE_SAMPLES):
        for x in range(TILE_SAMPLES):
            if not contents[y, x] & _HAS_GROUND:
                errors[y, x] = np.nan
            elif contents[y, x] & _HAS_VOID:
                errors[y, x] = -errors[y, x] - 1e-6


@inlined
def _quarter_errors(
    fine: np.ndarray,
    slack: np.ndarray,
    left: int,
    top: int,
    size: int,
    side: int,
    parity: int,
    last_x: int,
    last_y: int,
) -> tuple[float, float, int]:
    """Measure the quarter of a square along one side, against its half's plane and its own."""
    start_x, start_y = left + size * _CORNER_X[side], top + size * _CORNER_Y[side]
    end_x, end_y = left + size * _CORNER_X[side + 1], top + size * _CORNER_Y[side + 1]
    start, end = fine[start_y, start_x], fine[end_y, end_x]
    # The diagonal runs from this side's start, or else from its end.
    corner = side + (side + parity) % 2
    diagonal = fine[top + size * _CORNER_Y[corner], left + size * _CORNER_X[corner]]
    diagonal += fine[top + size * _CORNER_Y[corner + 2], left + size * _CORNER_X[corner + 2]]
    half_size, middle = size // 2, (start + end) / 2
    slope = (end - start) / size
    half_rise = (diagonal / 2 - middle) / half_size
    quarter_rise = (fine[top + half_size, left + half_size] - middle) / half_size
    along_x, along_y = (end_x - start_x) // size, (end_y - start_y) // size
    half = quarter = 0.0
    content = _HAS_VOID if np.isnan(half_rise + quarter_rise) else 0
    for inward in range(half_size + 1):
        for along in range(inward, size - inward + 1):
            x = start_x + along * along_x - inward * along_y
            y = start_y + along * along_y + inward * along_x
            if x > last_x or y > last_y:
                continue
            offset = fine[np.uint32(y), np.uint32(x)] - start - slope * along
            content |= _HAS_VOID if np.isnan(fine[np.uint32(y), np.uint32(x)]) else _HAS_GROUND
            margin = slack[np.uint32(y), np.uint32(x)]
            # Comparisons with NaN are false, so voids drop out here.
            error = abs(offset - half_rise * inward) + margin
            half = error if error > half else half
            error = abs(offset - quarter_rise * inward) + margin
            quarter = error if error > quarter else quarter
    return half, quarter, content


@kernel
def unseen_relief(apron: np.ndarray, margin: int) -> np.ndarray:
    """Estimate how far finer data strays from these samples: as far as they do from each other.

    It is the most that a sample differs from the line through its neighbours, which is what
    halving the resolution would lose there. `margin` samples round the edge are left out.
    """
    size = apron.shape[0] - 2 * margin
    slack = np.zeros((size, size), np.float32)
    for row in range(size):
        for column in range(size):
            x, y = column + margin, row + margin
            across = abs(apron[y, x] - (apron[y, x - 1] + apron[y, x + 1]) / 2)
            down = abs(apron[y, x] - (apron[y - 1, x] + apron[y + 1, x]) / 2)
            slack[row, column] = max(across if across > 0 else 0, down if down > 0 else 0)
    return slack


@kernel
def block_ranges(fine: np.ndarray, slack: np.ndarray, last_x: int, last_y: int) -> np.ndarray:
    """Return the lowest and highest ground in each block of a tile; low > high if it has none."""
    ranges = np.empty((BLOCKS, BLOCKS, 2), np.float32)
    size = (fine.shape[0] - 1) // BLOCKS
    for row in range(BLOCKS):
        for column in range(BLOCKS):
            low, high = np.inf, -np.inf
            for y in range(row * size, min((row + 1) * size, last_y) + 1):
                for x in range(column * size, min((column + 1) * size, last_x) + 1):
                    if not np.isnan(fine[y, x]):
                        low = min(low, fine[y, x] - slack[y, x])
                        high = max(high, fine[y, x] + slack[y, x])
            ranges[row, column, 0], ranges[row, column, 1] = low, high
    return ranges
