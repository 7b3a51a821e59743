"""Scenes that tests make from their own files, the way the product opens them."""

from dataclasses import replace

from workstation.opening import with_datasets
from workstation.scene.fold import Fold
from workstation.scene.scene import Scene
from workstation.scene.source import Source
from workstation.sources.inputs import open_sources


def scene_of(*files):
    """Return the scene of some paths or Sources."""
    sources = [file if isinstance(file, Source) else Source(str(file)) for file in files]
    opened = open_sources(sources, ())
    assert not opened.problems
    return with_datasets(Scene(), opened.datasets)


def folded(scene, a, b, radius_m):
    return replace(scene, folds=(Fold(a, b),), patch_radius_m=radius_m)
