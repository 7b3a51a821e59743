"""Icons and the sample scene."""

from pathlib import Path

_FOLDER = Path(__file__).parent

APP_ICON = _FOLDER / "icons" / "terrafold.svg"
SAMPLE_ELEVATION = _FOLDER / "sample" / "elevation.tif"
SAMPLE_LANDFORMS = _FOLDER / "sample" / "landforms.tif"
SAMPLE_STREAMS = _FOLDER / "sample" / "streams.kml"
SAMPLE_VILLAGE = _FOLDER / "sample" / "village.city.json"
