"""Frames of the three reference views, beside VTK."""

from unittest.mock import patch

from tests.benchmarks.support.measuring import frames_in_turn, report, run_module
from tests.benchmarks.support.views import VIEWS, reference_dem, shots
from tests.scenes import scene_of
from ui.commands.headless import offscreen
from workstation.render.gl import GL

# A frame without these calls is the selection, the uploads and all the Python.
RASTERISING = "glClear", "glDrawArrays", "glDrawElements", "glFinish"


def run():
    scene = scene_of(reference_dem())
    flights = [shots(scene, view, 60) for view in VIEWS]
    with offscreen() as driver:
        ours = dict(zip(VIEWS, frames_in_turn(driver, *flights), strict=True))
        with patch.multiple(GL, **dict.fromkeys(RASTERISING, lambda *_: None)):
            rest = [frame["frame_ms"] for frame in frames_in_turn(driver, *flights)]
    grid, martini = (run_module("vtk_peer", reference_dem(), kind) for kind in ("grid", "martini"))
    for view, frame in ours.items():
        print(
            f"{view}: {frame['frame_ms']:.1f} ms, {frame['triangles']:,.0f} triangles; "
            f"VTK {grid[view]:.0f} ms, with pymartini {martini[view]:.0f} ms"
        )
    total_ms = sum(frame["frame_ms"] for frame in ours.values())
    ratio = sum(grid[view] for view in VIEWS) / total_ms
    report("Frame rate against VTK's whole grid", f"{ratio:.1f}", "10 or more", ratio >= 10)
    ratio = sum(martini[view] for view in VIEWS) / total_ms
    figure = f"Against VTK's pymartini mesh of {martini['cells']:,} triangles"
    report(figure, f"{ratio:.1f}", "3 or more", ratio >= 3)
    share = sum(rest) / total_ms
    report("Selection and Python, as a share of a frame", f"{share:.0%}", "15%", share <= 0.15)
