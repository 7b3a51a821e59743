"""Features on the ground: their colours, their picture and what lies at a spot."""

import numpy as np

from workstation.overlays.canvas import Canvas
from workstation.scene.vector import VectorDataset, VectorStyle


def default_vector_style(dataset: VectorDataset, index: int) -> VectorStyle:
    return VectorStyle()


def paint_vectors(dataset: VectorDataset, style: VectorStyle, canvas: Canvas) -> np.ndarray | None:
    return None


def feature_colours(dataset: VectorDataset, style: VectorStyle) -> np.ndarray:
    colour = np.frombuffer(bytes.fromhex(style.colour[1:] + "ff"), np.uint8)
    return np.tile(colour, (len(dataset.geometries), 1))


def vector_legend_entries(dataset: VectorDataset, style: VectorStyle) -> list[tuple[str, str]]:
    return [(dataset.name, style.colour)]


def features_at(dataset: VectorDataset, crs: str, x: float, y: float, radius_m: float) -> list[int]:
    return []


def point_features(dataset: VectorDataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    import shapely

    points = np.flatnonzero(shapely.get_dimensions(dataset.geometries) == 0)
    xy, index = shapely.get_coordinates(dataset.geometries[points], return_index=True)
    return points[index], xy[:, 0], xy[:, 1]
