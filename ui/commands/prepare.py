"""`terrafold prepare`: build the pyramids of large rasters ahead of time."""

import argparse
import math
import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from workstation.progress import Progress, unobserved
from workstation.scene.source import Dataset, Source

_BLOCK_CACHE_MB_A_THREAD = 32
_REDRAWN_EVERY_S = 0.2
_LEAST_TIMED_S = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="a file, folder or project")
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on a Dask cluster whose workers share the inputs and TERRAFOLD_CACHE",
    )
    parser.add_argument(
        "--cache-limit", type=_gigabytes, metavar="GB", help="set the disk cache's limit, for good"
    )


def run(args: argparse.Namespace) -> None:
    from workstation.sources import cache_space
    from workstation.sources.cache_folder import cache_folder
    from workstation.sources.cells import set_block_cache_mb
    from workstation.sources.pyramids import build_pyramids, lacking_pyramids
    from workstation.sources.pyramids.cluster import cluster_at
    from workstation.sources.pyramids.need import needing_pyramids

    threads = _usable_cores()
    set_block_cache_mb(_BLOCK_CACHE_MB_A_THREAD * threads)
    cluster = nullcontext() if args.scheduler is None else cluster_at(args.scheduler)
    with cluster as submit, progress_line() as progress:
        datasets = _open(args.inputs, progress)
        if args.cache_limit:
            cache_space.set_limit_bytes(round(args.cache_limit * cache_space.GIGABYTE))
        needing, lacking = len(needing_pyramids(datasets)), len(lacking_pyramids(datasets))
        build_pyramids(datasets, progress, threads, submit=submit)
    if not needing:
        print("Nothing to prepare: these inputs are quick to read as they are.")
        return
    used, limit = map(cache_space.size_text, (cache_space.used_bytes(), cache_space.limit_bytes()))
    ready = f"; {needing - lacking:,} ready before" if lacking < needing else ""
    print(f"Prepared {lacking:,} {'raster' if lacking == 1 else 'rasters'}{ready}.")
    print(f"The cache in {cache_folder()} holds {used} of {limit}.")


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Yield a Progress that keeps one line up to date on a terminal, and is silent elsewhere."""
    if not sys.stderr.isatty():
        yield unobserved
        return
    line = _Line()
    try:
        yield line.show
    finally:
        line.write("")


class _Line:
    def __init__(self) -> None:
        self._drawn_at = -math.inf
        self._activity = ""
        self._start = 0.0, 0.0  # the time and the share done when the activity got going

    def show(self, share_done: float, activity: str) -> None:
        now = time.monotonic()
        if activity != self._activity or not self._start[1]:
            self._activity, self._start = activity, (now, share_done)
        if now - self._drawn_at < _REDRAWN_EVERY_S:
            return
        self._drawn_at = now
        taken_s, gained = now - self._start[0], share_done - self._start[1]
        text = f"{share_done:4.0%} {activity}"
        if taken_s > _LEAST_TIMED_S and gained > 0:
            minutes, seconds = divmod(round(taken_s * (1 - share_done) / gained), 60)
            text += f", about {minutes}:{seconds:02} left"
        self.write(text)

    def write(self, text: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        plain = "".join(letter if letter.isprintable() else " " for letter in text)
        print(f"\r{plain[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def _open(paths: Sequence[str], progress: Progress) -> list[Dataset]:
    from workstation.project.files import read_project
    from workstation.project.paths import is_project
    from workstation.project.reopening import reopen
    from workstation.sources.inputs import open_sources

    opened = open_sources([Source(path) for path in paths if not is_project(path)], (), progress)
    projects = [reopen(read_project(Path(path))) for path in paths if is_project(path)]
    problems = [*opened.problems, *(x for project in projects for x in project.problems)]
    if problems:
        raise problems[0]
    return [*opened.datasets, *(x.dataset for project in projects for x in project.scene.layers)]


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _gigabytes(text: str) -> float:
    try:
        if 0 < (size := float(text)) <= 1e6:
            return size
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of gigabytes above 0")
