"""Files that appear whole or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from workstation.errors import InputError


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a draft to write beside `path`; it takes that name if the block succeeds."""
    if path.is_dir():
        raise InputError(path, "is a folder; give the name of a file")
    if not path.parent.is_dir():
        raise InputError(path, "cannot be written: its folder does not exist")
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)
