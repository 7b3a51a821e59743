"""The bundle's entry point."""

import os
import platform
import sys

from ui.commands.main import main

# Programs that Terrafold starts, such as ffmpeg, must not load the bundle's libraries.
os.environ.pop("LD_LIBRARY_PATH", None)
if "LD_LIBRARY_PATH_ORIG" in os.environ:
    os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG")

# Code compiled for a processor level, not a model, serves every computer that numpy runs on.
os.environ["NUMBA_CPU_NAME"] = "x86-64-v2" if platform.machine() == "x86_64" else "generic"
os.environ["NUMBA_CPU_FEATURES"] = ""
os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "kernel_cache.Locator"

sys.exit(main())
