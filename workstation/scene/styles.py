"""How rasters are coloured."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ImageStyle:
    """Bands shown as red, green and blue."""


@dataclass(frozen=True)
class ValuesStyle:
    """One band through a colour ramp."""


@dataclass(frozen=True)
class CategoriesStyle:
    """A colour and a name for each class."""
