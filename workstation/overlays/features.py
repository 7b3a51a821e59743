"""Vector layers as one coat of a texture."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from workstation.overlays.canvas import Canvas
from workstation.overlays.samples import LayerSamples
from workstation.scene.vector import VectorDataset, VectorStyle

_lies_on_ground: WeakKeyDictionary[VectorDataset, bool] = WeakKeyDictionary()


@dataclass(frozen=True)
class FeaturesPainter:
    dataset: VectorDataset
    style: VectorStyle

    def paint(self, canvas: Canvas, samples: LayerSamples) -> np.ndarray | None:
        from workstation.overlays.vectors import paint_vectors

        return paint_vectors(self.dataset, self.style, canvas)


def features_painter(dataset: VectorDataset, style: VectorStyle) -> FeaturesPainter | None:
    """Return None for points alone: markers and labels stand above the ground."""
    if dataset not in _lies_on_ground:
        import shapely

        _lies_on_ground[dataset] = bool(shapely.get_dimensions(dataset.geometries).any())
    if not _lies_on_ground[dataset]:
        return None
    return FeaturesPainter(dataset, replace(style, marker_size_px=0.0, label_attribute=None))
