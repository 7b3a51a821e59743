"""Runs the benchmarks that are named, or all of them. Each prints ratios measured in one run."""

import importlib
import pkgutil
import sys
from pathlib import Path

_NOT_BENCHMARKS = {"__main__", "support"}


def main(asked):
    found = {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])}
    names = sorted(found - _NOT_BENCHMARKS)
    if unknown := set(asked) - set(names):
        sys.exit(f"No such benchmark: {', '.join(unknown)}. There are: {', '.join(names)}.")
    for name in asked or names:
        print(f"\n== {name}", flush=True)
        importlib.import_module(f"tests.benchmarks.{name}").run()


if __name__ == "__main__":
    main(sys.argv[1:])
