"""Makes the scene and the camera that a command's options describe."""

import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ui.layer_notes import layer_warnings
from workstation.engine.frame import Shot
from workstation.engine.framing import overview
from workstation.errors import TerrafoldError
from workstation.geometry.crs import LONLAT, is_placed, transform_points
from workstation.geometry.scene_crs import check_scene_crs
from workstation.opening import sample_scene, with_datasets
from workstation.scene.camera import Camera, Vector, as_vector
from workstation.scene.fold import MAX_FOLDS, Fold, Point
from workstation.scene.scene import Scene
from workstation.scene.source import Dataset, Role, Source
from workstation.sources.inputs import open_sources
from workstation.terrain.ground import ground_of

DEFAULT_SIZE = 1280, 720


def warn(text: str) -> None:
    print(f"terrafold: warning: {text}", file=sys.stderr)


def warn_about_layers(scene: Scene) -> None:
    for layer in scene.layers:
        for text in layer_warnings(scene, layer):
            warn(f"{layer.dataset.source.path}: {text}")


def sources_of(args: argparse.Namespace) -> list[Source]:
    """Return the inputs in the order in which they were typed."""
    sources = [Source(path) for path in args.inputs]
    sources += [Source(path, role=Role.ELEVATION) for path in args.dem]
    sources += [Source(path) for path in args.overlay]
    typed = [word.partition("=")[2] if word.startswith("--") else word for word in args.words]
    return sorted(sources, key=lambda source: typed.index(source.path))


def scene_of(args: argparse.Namespace) -> Scene:
    """Open the inputs, or the sample without any, and apply the options. Any problem is fatal."""
    crs = args.crs and check_scene_crs(args.crs)
    if sources := sources_of(args):
        scene = with_datasets(Scene(crs=crs), _open(sources, args.overlay))
    else:
        sample = sample_scene()
        scene = replace(sample, crs=crs or sample.crs)
    if ground_of(scene) is None:
        raise TerrafoldError(f"{sources[0].path}: has no place in the scene's coordinate system")
    return with_options(scene, args)


def _open(sources: Sequence[Source], overlays: Sequence[str]) -> tuple[Dataset, ...]:
    """Open sources. Those among `overlays` are draped even if they look like elevation."""
    opened = open_sources(sources, ())
    if opened.problems:
        raise opened.problems[0]
    dems = [Path(d.source.path).resolve() for d in opened.datasets if d.role is Role.ELEVATION]
    mistaken = {
        Source(path)
        for path in overlays
        if any(dem.is_relative_to(Path(path).resolve()) for dem in dems)
    }
    if not mistaken:
        return opened.datasets
    return _open([replace(s, role=Role.VALUES) if s in mistaken else s for s in sources], ())


def with_options(scene: Scene, args: argparse.Namespace) -> Scene:
    folds = list(scene.folds)
    for x1, y1, x2, y2, ratio in args.fold:
        a, b = place_of(scene, args, x1, y1), place_of(scene, args, x2, y2)
        if a == b:
            warn(f"--fold {x1:g},{y1:g},{x2:g},{y2:g}: the points coincide, so nothing folds")
        folds.append(Fold(a, b, ratio))
    if len(folds) > MAX_FOLDS:
        raise TerrafoldError(f"--fold: a scene holds at most {MAX_FOLDS} folds")
    look = replace(
        scene.look,
        exaggeration=args.exaggeration or scene.look.exaggeration,
        plain=args.plain,
        lit=scene.look.lit and not args.unlit,
    )
    return replace(
        scene,
        folds=tuple(folds),
        look=look,
        pixel_error=scene.pixel_error if args.error is None else args.error,
        memory_mb=round(args.memory or scene.memory_mb),
    )


def place_of(scene: Scene, args: argparse.Namespace, x: float, y: float) -> Point:
    """Return an option's X,Y in the scene CRS."""
    if not args.lonlat:
        return x, y
    if not (scene.crs and is_placed(scene.crs)):
        raise TerrafoldError("--lonlat: the data does not say where on Earth it lies")
    east, north = map(float, transform_points(LONLAT, scene.crs, x, y))
    if abs(y) > 90 or math.isnan(east):
        raise TerrafoldError(f"--lonlat: {x:g},{y:g} is no longitude and latitude near the scene")
    return east, north


def position_of(scene: Scene, args: argparse.Namespace, xyz: Sequence[float]) -> Vector:
    return (*place_of(scene, args, xyz[0], xyz[1]), xyz[2])


def shot_of(scene: Scene, args: argparse.Namespace, size: tuple[int, int] | None = None) -> Shot:
    """Return the options' view. What they leave out is taken from a view of the whole scene."""
    fov_deg = args.fov or Camera().fov_deg
    shot = Shot.of(scene, Camera(fov_deg=fov_deg), *(size or args.size or DEFAULT_SIZE))
    whole = overview(shot)
    if not (args.eye or args.target):
        return shot.seen_by(whole)
    target = position_of(scene, args, args.target) if args.target else whole.target
    beside = as_vector(np.add(target, whole.eye) - whole.target)
    eye = position_of(scene, args, args.eye) if args.eye else beside
    if eye == target:
        raise TerrafoldError("--eye and --target are the same point, so there is no direction")
    return shot.seen_by(Camera.looking_at(eye, target, fov_deg))
