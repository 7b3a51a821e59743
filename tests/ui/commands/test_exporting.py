import json
import subprocess

import pytest
from pypdf import PdfReader

from tests.rasters import NORTH, WEST, rough_heights, write_raster
from ui.commands.main import main
from workstation.export.films import find_ffmpeg


@pytest.fixture
def dem(tmp_path):
    return str(write_raster(tmp_path / "dem.tif", rough_heights(100, 100)))


def test_a_picture_drawn_in_parts_becomes_a_pdf(tmp_path, dem):
    assert main(["render", dem, "--size", "4200x150", "--out", str(tmp_path / "v.pdf")]) == 0
    (page,) = PdfReader(tmp_path / "v.pdf").pages
    assert page.mediabox.upper_right == (14 * 72, 36) and page.images[0].image.size == (4200, 150)


@pytest.mark.skipif(not find_ffmpeg(), reason="ffmpeg is not installed")
def test_a_flight_becomes_a_video_unless_it_is_live(tmp_path, dem, capsys):
    target, path, video = [WEST + 1500, NORTH - 1500, 800], tmp_path / "p.json", tmp_path / "f.mp4"
    stops = [{"time": n, "eye": [WEST + 900 * n, NORTH, 4000], "target": target} for n in (0, 1)]
    path.write_text(json.dumps(stops))
    words = ["fly", dem, "--path", str(path), "--fps", "2", "--size", "160x90", "--title", "Hills"]
    assert main([*words, "--video", str(video), "--live"]) == 1
    assert "--live" in capsys.readouterr().err and not video.exists()
    assert main([*words, "--video", str(video)]) == 0
    reading = [find_ffmpeg(), "-i", video, "-f", "rawvideo", "-pix_fmt", "gray", "-"]
    assert len(subprocess.run(reading, capture_output=True, check=True).stdout) == 3 * 160 * 90
