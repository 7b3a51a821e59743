"""Vector layers as one coat of a texture."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from workstation.overlays.canvas import Canvas
from workstation.overlays.samples import LayerSamples
from workstation.scene.vector import VectorDataset, VectorStyle

_dimensions: WeakKeyDictionary[VectorDataset, int] = WeakKeyDictionary()


@dataclass(frozen=True)
class FeaturesPainter:
    dataset: VectorDataset
    style: VectorStyle

    def paint(self, canvas: Canvas, samples: LayerSamples) -> np.ndarray | None:
        from workstation.overlays.vectors import paint_vectors

        return paint_vectors(self.dataset, self.style, canvas)


def features_painter(dataset: VectorDataset, style: VectorStyle) -> FeaturesPainter | None:
    """Return None for points alone: markers and labels stand above the ground."""
    if greatest_dimension(dataset) == 0:
        return None
    return FeaturesPainter(dataset, replace(style, marker_size_px=0.0, label_attribute=None))


def greatest_dimension(dataset: VectorDataset) -> int:
    """Return 2 if there are polygons, otherwise 1 if there are lines, otherwise 0."""
    if dataset not in _dimensions:
        import shapely

        _dimensions[dataset] = int(shapely.get_dimensions(dataset.geometries).max(initial=0))
    return _dimensions[dataset]
