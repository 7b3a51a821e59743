"""Vector layers as one coat of a texture."""

from dataclasses import dataclass, replace

import numpy as np

from workstation.overlays.canvas import Canvas
from workstation.overlays.samples import LayerSamples
from workstation.overlays.vectors import paint_vectors
from workstation.scene.vector import POINTS, VectorDataset, VectorStyle


@dataclass(frozen=True)
class FeaturesPainter:
    dataset: VectorDataset
    style: VectorStyle

    def paint(self, canvas: Canvas, samples: LayerSamples) -> np.ndarray | None:
        return paint_vectors(self.dataset, self.style, canvas)


def features_painter(dataset: VectorDataset, style: VectorStyle) -> FeaturesPainter | None:
    """Return None for points alone: markers and labels stand above the ground."""
    if dataset.kinds <= {POINTS}:
        return None
    return FeaturesPainter(dataset, replace(style, marker_size_px=0.0, label_attribute=None))
