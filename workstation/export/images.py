"""Pictures and rasters of what was drawn."""

import warnings
from pathlib import Path

import numpy as np

from workstation.errors import InputError
from workstation.export.atomic import atomic_path

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}


def check_picture_name(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(path, f"a picture's name must end in one of {', '.join(_FORMATS)}")


def write_picture(path: Path, rgba: np.ndarray) -> None:
    """Write opaque uint8 (rows, columns, 4) in the format that the name asks for."""
    from PIL import Image

    check_picture_name(path)
    image = Image.fromarray(rgba).convert("RGB")
    with atomic_path(path) as draft:
        image.save(draft, _FORMATS[path.suffix.lower()], quality=95, compress_level=3)


def write_positions(path: Path, positions: np.ndarray) -> None:
    """Write float64 (3, rows, columns) as a TIFF with bands x, y and z."""
    from rasterio.errors import NotGeoreferencedWarning
    from rasterio.io import MemoryFile

    count, height, width = positions.shape
    shape = {"count": count, "height": height, "width": width, "dtype": "float64"}
    with warnings.catch_warnings(), MemoryFile() as memory, atomic_path(path) as draft:
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with memory.open(driver="GTiff", nodata=np.nan, **shape) as tiff:
            tiff.write(positions)
            tiff.descriptions = "x", "y", "z"
        draft.write_bytes(memory.getbuffer())
