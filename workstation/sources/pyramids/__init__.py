"""Reduced copies of large rasters that have no overviews, kept in the disk cache."""

from collections.abc import Iterable

from workstation.progress import Progress, unobserved
from workstation.scene.raster import RasterDataset
from workstation.scene.source import Dataset


def lacking_pyramids(datasets: Iterable[Dataset]) -> list[RasterDataset]:
    return []


def build_pyramids(
    datasets: Iterable[Dataset], progress: Progress = unobserved, threads: int = 1
) -> None:
    return None


def generation() -> int:
    return 0
