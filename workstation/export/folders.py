"""Folders for outputs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from workstation.errors import InputError


@contextmanager
def output_folder(folder: Path) -> Iterator[None]:
    """Make a folder if need be, and if the block fails, take away what was made and is empty."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        _make(folder)
        yield
    except BaseException:
        for path in made:  # others may have put files there meanwhile
            with suppress(OSError):
                path.rmdir()
        raise


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(folder, "is a file; give the name of a folder") from error
    except OSError as error:
        raise InputError(folder, f"cannot be made: {error.strerror}") from error
