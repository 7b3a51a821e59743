"""Opening files of points, lines and polygons."""

from collections.abc import Sequence
from pathlib import Path

from workstation.errors import InputError
from workstation.geometry.crs import LONLAT
from workstation.progress import Progress, unobserved
from workstation.scene.source import Dataset, Role, Source
from workstation.scene.vector import VectorDataset


class NotVectorError(InputError):
    """The file is in no vector format at all."""


def open_vectors(
    source: Source, present: Sequence[Dataset], progress: Progress = unobserved
) -> list[Dataset]:
    """Return the layers of a vector file."""
    import pyogrio.raw
    import shapely

    try:
        meta, _, wkb, columns = pyogrio.raw.read(source.path, layer=source.part, force_2d=True)
    except pyogrio.errors.DataSourceError as error:
        raise NotVectorError(source.path, "is not a vector file") from error
    geometries = shapely.from_wkb(wkb)
    dataset = VectorDataset(
        source=source,
        name=Path(source.path).stem,
        role=Role.VECTOR,
        crs=source.crs or meta["crs"] or LONLAT,
        bounds=tuple(shapely.total_bounds(geometries).tolist()),
        geometries=geometries,
        attributes=dict(zip(meta["fields"], columns, strict=True)),
    )
    return [dataset]
