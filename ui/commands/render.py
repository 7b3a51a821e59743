"""`terrafold render`: one picture, with every tile loaded."""

import argparse
import json
from contextlib import ExitStack
from pathlib import Path

from ui.commands.headless import annotated_picture, check_outputs, offscreen
from ui.commands.options import add_scene_arguments
from ui.commands.staging import project_in, scene_of, shot_of, warn, warn_about_layers
from workstation.analysis.frames import FrameStats, peak_memory_mb
from workstation.engine.frame import Frame, Shot
from workstation.errors import InputError
from workstation.export.atomic import atomic_path
from workstation.export.images import check_picture_name, write_picture, write_positions
from workstation.export.meshes import write_ply
from workstation.project.files import check_project_name, write_draft
from workstation.project.saved import project_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="VIEW.png", help="the picture")
    add("--stats", type=Path, metavar="S.json", help="what was drawn and what it cost")
    add("--positions", type=Path, metavar="P.tif", help="the true x, y, z under each pixel")
    add("--mesh", type=Path, metavar="M.ply", help="the triangles drawn, in true coordinates")
    add("--save", type=Path, metavar="PROJECT", help="the scene and its view, as a .terrafold file")
    add_scene_arguments(parser)


def run(args: argparse.Namespace) -> None:
    check_picture_name(args.out)
    if args.save:
        check_project_name(args.save)
    scene = scene_of(args)
    check_outputs(scene, (args.out, args.stats, args.positions, args.mesh, args.save))
    project = project_in(args)
    for path in filter(None, (args.stats, args.positions, args.mesh)):
        if project and path.resolve() == project.resolve():
            raise InputError(path, "is an input; give this output another name")
    shot = shot_of(scene, args)
    # Every output stays a draft until all are written.
    with offscreen() as driver, ExitStack() as drafts:
        driver.draw(shot)  # the first frame also pays for loading code and compiling shaders
        frame, stats = driver.draw(shot)
        write_picture(drafts.enter_context(atomic_path(args.out)), annotated_picture(driver, frame))
        if args.positions:
            positions = driver.positions(frame)
            write_positions(drafts.enter_context(atomic_path(args.positions)), positions)
        if args.mesh:
            write_ply(drafts.enter_context(atomic_path(args.mesh)), frame)
        if args.stats:
            report = json.dumps(_report(frame, stats), indent=2)
            drafts.enter_context(atomic_path(args.stats)).write_text(f"{report}\n")
        if args.save:
            saved = project_of(scene, shot.projection.camera)
            write_draft(drafts.enter_context(atomic_path(args.save)), saved)
    warn_about_layers(scene)
    _warn_about_view(shot, frame)


def _report(frame: Frame, stats: FrameStats) -> dict[str, object]:
    scene, camera = frame.shot.scene, frame.shot.projection.camera
    return {
        "triangles": stats.triangles,
        "tiles": stats.tiles,
        "crs": scene.crs,
        "eye": [round(value, 6) for value in camera.eye],
        "target": [round(value, 6) for value in camera.target],
        "select_ms": stats.select_ms,
        "draw_ms": stats.draw_ms,
        "peak_memory_mb": round(peak_memory_mb(), 1),
        "complete": stats.tiles_pending == 0 and stats.pixel_error == scene.pixel_error,
        "pixel_error": stats.pixel_error,
        "tau": stats.tau,
    }


def _warn_about_view(asked: Shot, frame: Frame) -> None:
    lift_m = frame.shot.projection.camera.eye[2] - asked.projection.camera.eye[2]
    if lift_m > 0:
        warn(f"the camera was lifted by {lift_m:.1f} m to clear the ground")
    if frame.pixel_error > asked.scene.pixel_error:
        warn(f"the view needs more memory; it is drawn to {frame.pixel_error:.2g} pixels of error")
    if not frame.triangles:
        warn("no ground is in view; check --eye and --target")
