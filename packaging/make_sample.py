"""Write the sample scene into resources/sample. Needs matplotlib (for its data) and scipy."""

import heapq
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
import shapely
from affine import Affine
from matplotlib.cbook import get_sample_data
from rasterio.features import sieve
from scipy import ndimage

FOLDER = Path(__file__).resolve().parent.parent / "resources" / "sample"
CELL_M = (92.5, 74.8)  # 3 arc-seconds at 36.3 N: along a column, along a row
LANDFORM_ZOOM = 4  # classes are cut from a smooth surface, so their edges are curves
SMALLEST_PATCH_CELLS = 14 * LANDFORM_ZOOM**2
STREAM_HEAD_CELLS = 220  # 1.5 square kilometres of catchment

LANDFORMS = {
    1: ("Valley floor", "#9cc49a"),
    2: ("Rolling ground", "#cdd6a3"),
    3: ("Ravine", "#7fa37f"),
    4: ("Mountainside", "#d3c08e"),
    5: ("Spur", "#c9a377"),
    6: ("Ridge", "#f0e4cc"),
}
VALLEY_FLOOR, ROLLING_GROUND, RAVINE, MOUNTAINSIDE, SPUR, RIDGE = LANDFORMS


def read_heights() -> tuple[np.ndarray, Affine]:
    data = get_sample_data("jacksboro_fault_dem.npz")
    # `ymax` is the north edge; `ymin` lies a grid's height north of it, by a slip of sign.
    # This puts the highest cell (1,076 m) on Cross Mountain, at 36.198 N, 84.231 W.
    west, north, cell = float(data["xmin"]), float(data["ymax"]), float(data["dx"])
    return data["elevation"], Affine(cell, 0, west, 0, -cell, north)


def blurred(values: np.ndarray, radius_m: float) -> np.ndarray:
    return ndimage.gaussian_filter(values, [radius_m / size for size in CELL_M], mode="nearest")


def magnified(values: np.ndarray) -> np.ndarray:
    return ndimage.zoom(values, LANDFORM_ZOOM, order=3, mode="nearest", grid_mode=True)


def classify_landforms(heights: np.ndarray) -> np.ndarray:
    """Classify by slope and by height above the surroundings, near and far."""
    ground = blurred(heights.astype(float), 90)
    slope_deg = np.degrees(np.arctan(np.hypot(*np.gradient(ground, *CELL_M))))
    slope = magnified(blurred(slope_deg, 120))
    steepness = magnified(blurred(slope_deg, 450))
    near = magnified(ground - blurred(ground, 380))
    far = magnified(ground - blurred(ground, 1100))
    rules = {
        VALLEY_FLOOR: (slope < 8) & (far < -14) & (near < -2),
        RIDGE: (near > 26) & (far > 85),
        SPUR: (near > 15) & (far > 25),
        RAVINE: (near < -20) & (steepness > 8),
        MOUNTAINSIDE: steepness > 9,
    }
    return without_specks(np.select(list(rules.values()), list(rules), ROLLING_GROUND))


def without_specks(classes: np.ndarray) -> np.ndarray:
    votes = [ndimage.gaussian_filter((classes == code) * 1.0, 2.5) for code in LANDFORMS]
    rounded = np.array(list(LANDFORMS), np.uint8)[np.argmax(votes, axis=0)]
    return sieve(rounded, SMALLEST_PATCH_CELLS)


def route_flow(heights: np.ndarray) -> dict[tuple[int, int], tuple[int, int] | None]:
    """Return where each cell drains to, outlets first.

    The search climbs from the map's edge, lowest cell first, so hollows drain over their sills.
    """
    rows, columns = heights.shape
    drains: dict[tuple[int, int], tuple[int, int] | None] = {
        (row, column): None
        for row, column in np.ndindex(rows, columns)
        if row in (0, rows - 1) or column in (0, columns - 1)
    }
    frontier = sorted((heights[cell], cell) for cell in drains)
    while frontier:
        _, cell = heapq.heappop(frontier)
        for step in product((-1, 0, 1), repeat=2):
            beside = (cell[0] + step[0], cell[1] + step[1])
            if 0 <= beside[0] < rows and 0 <= beside[1] < columns and beside not in drains:
                drains[beside] = cell
                heapq.heappush(frontier, (heights[beside], beside))
    return drains


def trace_streams(heights: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Return the Strahler order and the cells of each reach between two confluences."""
    drains = route_flow(blurred(heights.astype(float), 35))
    catchment = np.ones(heights.shape)
    arriving = defaultdict(list)
    reaches = []
    for cell, below in reversed(drains.items()):
        if below is not None:
            catchment[below] += catchment[cell]
        if catchment[cell] < STREAM_HEAD_CELLS:
            continue
        feeders = arriving.pop(cell, [])
        for _, cells in feeders:
            cells.append(cell)
        if len(feeders) == 1:
            reach = feeders[0]
        else:
            orders = [order for order, _ in feeders] or [1]
            reach = (max(orders) + (orders.count(max(orders)) > 1), [cell])
            reaches.append(reach)
        arriving[below].append(reach)
    return [(order, np.array(cells, float)) for order, cells in reaches if len(cells) > 1]


def stream_placemark(order: int, cells: np.ndarray, transform: Affine) -> str:
    """Smooth a reach, keeping its ends where they meet the others."""
    for _ in range(3):
        cells[1:-1] = (cells[:-2] + 2 * cells[1:-1] + cells[2:]) / 4
    for _ in range(2):
        quarters = np.stack([3 * cells[:-1] + cells[1:], cells[:-1] + 3 * cells[1:]], axis=1) / 4
        cells = np.vstack([cells[:1], quarters.reshape(-1, 2), cells[-1:]])
    row, column = shapely.get_coordinates(shapely.LineString(cells).simplify(0.02)).T + 0.5
    lonlat = np.column_stack([transform.c + transform.a * column, transform.f + transform.e * row])
    points = " ".join(f"{lon},{lat}" for lon, lat in lonlat.round(6).tolist())
    data = f'<ExtendedData><Data name="stream_order"><value>{order}</value></Data></ExtendedData>'
    return (
        f"<Placemark>{data}<LineString><coordinates>{points}</coordinates></LineString></Placemark>"
    )


def create_raster(name: str, values: np.ndarray, transform: Affine, **options):
    height, width = values.shape
    shape = {"count": 1, "height": height, "width": width, "dtype": values.dtype}
    options |= {"crs": "EPSG:4326", "transform": transform, "compress": "deflate", "zlevel": 9}
    return rasterio.open(FOLDER / name, "w", driver="GTiff", tiled=True, **shape, **options)


def main() -> None:
    heights, transform = read_heights()
    with create_raster("elevation.tif", heights, transform, predictor=2) as raster:
        raster.write(heights, 1)
        raster.units = ["m"]
        raster.descriptions = ["Elevation"]

    classes = classify_landforms(heights)
    cell = transform.a / LANDFORM_ZOOM
    finer = Affine(cell, 0, transform.c, 0, -cell, transform.f)
    with create_raster("landforms.tif", classes, finer, photometric="palette") as raster:
        palette = {code: tuple(bytes.fromhex(rgb[1:])) for code, (_, rgb) in LANDFORMS.items()}
        raster.write_colormap(1, palette)
        # Class names by the CF convention, which unlike GDAL's own needs no second file.
        meanings = " ".join(name.replace(" ", "_") for name, _ in LANDFORMS.values())
        raster.update_tags(1, flag_values=" ".join(map(str, LANDFORMS)), flag_meanings=meanings)
        raster.descriptions = ["Landform"]
        raster.write(classes, 1)

    # KML is read without the second GDAL, which would cost the first start 50 MB.
    lines = "\n".join(stream_placemark(*reach, transform) for reach in trace_streams(heights))
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{lines}\n</Document></kml>\n'
    (FOLDER / "streams.kml").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
