"""From the start of the process to the first terrain on screen."""

import statistics

from tests.benchmarks.support.measuring import report, run_module
from tests.benchmarks.support.views import reference_dem


def typical_in_turn(*commands):
    """Return each command's median figures. They take turns, and the first turn warms caches."""
    rounds = [[run_module(*command) for command in commands] for _ in range(6)][1:]
    return [
        {key: statistics.median(run[key] for run in runs) for key in runs[0]}
        for runs in zip(*rounds, strict=True)
    ]


def run():
    dem = reference_dem()
    sample, ours, vtk, empty = typical_in_turn(
        ["first_terrain"], ["first_terrain", dem], ["vtk_peer", dem, "start"], ["empty_window"]
    )
    for name, start in (("sample", sample), ("reference DEM", ours)):
        report(f"First terrain, {name}", f"{start['took_s']:.2f} s", "2 s", start["took_s"] <= 2)
        report("Peak memory by then", f"{start['peak_mb']:.0f} MB", "450", start["peak_mb"] < 450)
    ratio = ours["took_s"] / vtk["took_s"]
    report(f"Against VTK's {vtk['took_s']:.2f} s", f"{ratio:.2f}", "0.5 or less", ratio <= 0.5)
    print(f"The libraries and an empty window, against VTK: {empty['took_s'] / vtk['took_s']:.2f}")
