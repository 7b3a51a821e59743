import csv
import json
import os
import subprocess
import sys

import numpy as np
import pyproj
import pytest
from affine import Affine
from PIL import Image

from tests.rasters import NORTH, UTM, WEST, rough_heights, write_raster
from tests.rendering import render
from ui.commands.main import main

EYE, TARGET = [WEST + 4500, NORTH - 12000, 5000], [WEST + 4500, NORTH - 4500, 800]


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", rough_heights(300, 300))


def solid(path, colour):
    return write_raster(
        path, np.ones((3, 30, 30), np.uint8) * np.uint8(colour)[:, None, None], cell=300
    )


def terrafold(*words, **environment):
    unset = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    variables = {k: v for k, v in os.environ.items() if k not in unset} | environment
    command = [sys.executable, "-m", "ui.commands.main", *map(str, words)]
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=300)


def test_the_sample_is_rendered_without_a_display(tmp_path):
    done = terrafold("render", "--out", tmp_path / "a.png", "--stats", tmp_path / "a.json")
    assert (done.returncode, done.stderr) == (0, "")
    picture, stats = Image.open(tmp_path / "a.png"), json.loads((tmp_path / "a.json").read_text())
    assert picture.size == (1280, 720) and len(picture.getcolors(10**6)) > 10_000
    assert stats["complete"] is True and stats["triangles"] > 1000
    assert {"tiles", "crs", "eye", "target", "select_ms", "draw_ms", "peak_memory_mb"} < set(stats)


@pytest.mark.parametrize("words", [["render", "--out", "unwritten.png"], []])
def test_an_old_opengl_gets_a_message(words):
    old = {"MESA_GL_VERSION_OVERRIDE": "2.1", "QT_QPA_PLATFORM": "offscreen"}
    done = terrafold(*words, **old)
    assert done.returncode == 1
    assert "OpenGL 3.3" in done.stderr and "Traceback" not in done.stderr


def test_the_window_without_a_display_gets_a_message():
    done = terrafold()
    assert done.returncode == 1 and "no display" in done.stderr


def test_later_overlays_lie_above_and_keep_their_colours(tmp_path, dem):
    red, blue = solid(tmp_path / "r.tif", (200, 10, 10)), solid(tmp_path / "b.tif", (10, 10, 200))
    for words, colour in (([red, blue], (10, 10, 200)), (["--overlay", blue, red], (200, 10, 10))):
        drawn = render(tmp_path, dem, *words, "--plain", "--unlit")
        assert (drawn.picture[np.isfinite(drawn.positions[2])] == colour).all()
        assert (drawn.picture[np.isnan(drawn.positions[2])] == 255).all()


def test_a_dem_forced_to_be_an_overlay_is_not_terrain(tmp_path, dem):
    drawn = render(tmp_path, "--overlay", dem, "--plain")
    assert np.nanmax(np.abs(drawn.positions[2])) == 0


def test_light_comes_from_the_data_and_not_from_the_mesh(tmp_path, dem):
    white = solid(tmp_path / "w.tif", (200, 200, 200))
    above = {"eye": (*TARGET[:2], 200_000), "target": TARGET}
    coarse, fine = (
        render(tmp_path, dem, white, "--plain", "--fov", 2, "--error", error, **above)
        for error in (1000, 0)
    )
    assert coarse.stats["triangles"] < 200
    middle = np.s_[100:260, 240:400, 0]
    assert coarse.picture[middle].std() > 20
    assert np.corrcoef(coarse.picture[middle].ravel(), fine.picture[middle].ravel())[0, 1] > 0.95


def test_longitudes_and_another_scene_crs(tmp_path):
    transform = Affine(1 / 1200, 0, -113.2, 0, -1 / 1200, -37.2)
    dem = write_raster(
        tmp_path / "d.tif", rough_heights(300, 300), "EPSG:4326", transform=transform
    )
    view = {"eye": (-113.1, -37.3, 9000), "target": (-113.1, -37.3, 0)}
    for words in ([], ["--crs", "EPSG:32712"]):
        drawn = render(tmp_path, dem, "--lonlat", "--plain", *words, **view)
        to_degrees = pyproj.Transformer.from_crs(drawn.stats["crs"], 4326, always_xy=True)
        middle = drawn.positions[:2, 179:181, 319:321].mean(axis=(1, 2))
        assert to_degrees.transform(*middle) == pytest.approx((-113.1, -37.3), abs=2e-5)
        assert np.nanmean(drawn.positions[1, :90]) > np.nanmean(drawn.positions[1, -90:])
    assert drawn.stats["crs"] == "EPSG:32712"


def test_the_default_view_holds_the_whole_scene(tmp_path, dem):
    drawn = render(tmp_path, dem, "--plain")
    is_ground = np.isfinite(drawn.positions[2])
    assert drawn.stats["crs"] == UTM and is_ground.mean() > 0.25
    assert not (is_ground[[0, -1]].any() or is_ground[:, [0, -1]].any())


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["missing.tif"], "missing.tif"),
        (["empty.tif"], "empty.tif"),
        (["cut.tif"], "cut.tif"),
        (["dem.tif", "--crs", "EPSG:4326"], "EPSG:4326"),
        (["dem.tif", "--crs", "nonsense"], "nonsense"),
        (["dem.tif", "--positions", "dem.tif"], "dem.tif"),
        (["dem.tif", "--mesh", "nowhere/m.ply"], "m.ply"),
        (["dem.tif", "--stats", "out.png"], "out.png"),
        (["dem.tif", "--eye", "1,2,3", "--target", "1,2,3"], "--eye"),
        (["dem.tif", "--eye", "1,2"], "--eye"),
        (["dem.tif", "--fold", "1,2,3,4,1.5"], "--fold"),
        (["dem.tif", "--error", "nan"], "--error"),
        (["dem.tif", "--size", "0x10"], "--size"),
    ],
)
def test_a_problem_gets_one_line_and_leaves_nothing(
    tmp_path, dem, monkeypatch, capfd, words, named
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.tif").touch()
    (tmp_path / "cut.tif").write_bytes(dem.read_bytes()[:200_000])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(SystemExit) as exit_:
        sys.exit(main(["render", *words, "--out", "out.png"]))
    (line,) = capfd.readouterr().err.splitlines()
    assert exit_.value.code != 0 and named in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def fly(tmp_path, dem, path, *words):
    (tmp_path / "path.json").write_text(json.dumps(path), encoding="utf-16")
    files = "--path", tmp_path / "path.json", "--stats", tmp_path / "frames.csv"
    return main(["fly", *map(str, (dem, *files, "--size", "320x180", *words))])


def test_a_flight_gives_a_row_and_a_picture_for_each_frame(tmp_path, dem):
    end = np.add(EYE, (2000, 3000, 0)).tolist()
    path = [{"time": 1, "eye": EYE, "target": TARGET}, {"time": 2, "eye": end, "target": TARGET}]
    assert fly(tmp_path, dem, path, "--fps", 4, "--frames", tmp_path / "frames", "--plain") == 0
    with (tmp_path / "frames.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["frame"], row["tiles_pending"]) for row in rows] == [
        (str(n), "0") for n in range(5)
    ]
    assert all(float(row["frame_ms"]) > float(row["select_ms"]) > 0 for row in rows)
    halfway = render(
        tmp_path, dem, "--plain", eye=np.add(EYE, end) / 2, target=TARGET, size=(320, 180)
    )
    frames = sorted((tmp_path / "frames").iterdir())
    assert len(frames) == 5 and np.array_equal(Image.open(frames[2]), halfway.picture)
    assert fly(tmp_path, dem, path, "--fps", 10, "--live") == 0
    with (tmp_path / "frames.csv").open() as file:
        times = [float(row["time_s"]) for row in csv.DictReader(file)]
    assert len(times) <= 11 and times == sorted(times) and times[-1] == 1


@pytest.mark.parametrize(
    "path",
    [
        [],
        {"time": 0},
        [{"time": 0, "eye": EYE}],
        [{"time": "soon", "eye": EYE, "target": TARGET}],
        [{"time": 0, "eye": EYE, "target": EYE}],
        [{"time": 1, "eye": EYE, "target": TARGET}, {"time": 0, "eye": EYE, "target": TARGET}],
        [{"time": 0, "eye": EYE, "target": TARGET}, {"time": 1e9, "eye": EYE, "target": TARGET}],
    ],
)
def test_a_bad_path_is_named(tmp_path, dem, capfd, path):
    assert fly(tmp_path, dem, path) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert "path.json" in line and not (tmp_path / "frames.csv").exists()


def test_an_input_that_is_named_like_a_frame_is_kept(tmp_path, dem, capsys):
    image = tmp_path / "frame00001.png"
    Image.new("RGB", (300, 300), "red").save(image)
    before, path = image.read_bytes(), [{"time": 0, "eye": EYE, "target": TARGET}]
    assert fly(tmp_path, dem, path, "--overlay", image, "--frames", tmp_path) != 0
    assert "frame00001.png: is an input" in capsys.readouterr().err
    assert image.read_bytes() == before
