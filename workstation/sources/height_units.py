"""The unit in which a file gives its heights."""

import re
from functools import lru_cache

from pyproj import CRS

from workstation.sources.inspection import Inspection

METRES_PER_UNIT = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937, "km": 1e3, "dm": 0.1, "cm": 0.01}

_SPELLINGS = {
    "us-ft": r"us.?(survey.?)?f(ee|oo)?t|f(ee|oo)?t.?us",
    "ft": r"(international.)?f(ee|oo)?t",
    "km": r"km|kilomet(er|re)s?",
    "dm": r"dm|decimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "m": r"m|gpm|masl|met(er|re)s?",
}


def declared_height_unit(found: Inspection) -> str | None:
    """Return the unit of length that the band or the vertical part of the CRS names."""
    if found.unit:
        return unit_spelled(found.unit)
    return _vertical_unit(found.crs_wkt) if found.crs_wkt else None


@lru_cache(maxsize=32)
def _vertical_unit(crs_wkt: str) -> str | None:
    axes = CRS.from_wkt(crs_wkt).axis_info
    return unit_spelled(axes[2].unit_name) if len(axes) > 2 else None


def unit_spelled(text: str) -> str | None:
    """Return the key in METRES_PER_UNIT for text such as 'US survey foot' or 'metres above sea'."""
    for unit, spelling in _SPELLINGS.items():
        if re.fullmatch(rf"({spelling})([ ,(]+[a-z][a-z .]{{2}}.*)?", text.strip().lower()):
            return unit
    return None
