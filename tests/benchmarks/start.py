"""From the start of the process to the first terrain on screen."""

import statistics

from tests.benchmarks.support.views import reference_dem, report, run_module


def typical(name, *arguments):
    runs = [run_module(name, *arguments) for _ in range(4)][1:]  # the first warms the caches
    return {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def run():
    sample, ours = typical("first_terrain"), typical("first_terrain", reference_dem())
    vtk = typical("vtk_peer", reference_dem(), "start")
    for name, start in (("sample", sample), ("reference DEM", ours)):
        report(f"First terrain, {name}", f"{start['took_s']:.2f} s", "2 s", start["took_s"] <= 2)
        report("Peak memory by then", f"{start['peak_mb']:.0f} MB", "450", start["peak_mb"] < 450)
    ratio = ours["took_s"] / vtk["took_s"]
    report(f"Against VTK's {vtk['took_s']:.2f} s", f"{ratio:.2f}", "0.5 or less", ratio <= 0.5)
