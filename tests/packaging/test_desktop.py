"""The desktop entry and its install script, in a home of the test's own."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are Linux's")

ROOT = Path(__file__).parents[2]


def install(script, home, *words):
    environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
    subprocess.run([script, *words], env=environment, check=True, capture_output=True)
    return home / ".local/share"


def command_of(entry):
    (line,) = (line for line in entry.read_text().splitlines() if line.startswith("Exec="))
    return shlex.split(line[5:].replace("\\\\", "\\").replace("\\$", "$").replace("%%", "%"))


def test_a_bundle_in_an_awkward_folder_is_installed_and_removed(tmp_path):
    bundle = tmp_path / 'my "maps" 100% $x'
    desktop = shutil.copytree(ROOT / "packaging/desktop", bundle / "desktop")
    shutil.copy(ROOT / "resources/icons/terrafold.svg", desktop)
    (bundle / "terrafold").touch(0o755)
    data = install(desktop / "install.sh", tmp_path)
    entry = data / "applications/terrafold.desktop"
    assert command_of(entry) == [str(bundle / "terrafold"), "%F"]
    if shutil.which("desktop-file-validate"):
        assert subprocess.check_output(["desktop-file-validate", entry]) == b""
    if shutil.which("update-mime-database"):
        assert "x-terrafold-project:*.terrafold" in (data / "mime/globs2").read_text()
    install(desktop / "install.sh", tmp_path, "--remove")
    assert not list(data.rglob("*terrafold*"))


def test_the_source_is_started_by_its_run_script(tmp_path):
    data = install(ROOT / "packaging/desktop/install.sh", tmp_path)
    program, _ = command_of(data / "applications/terrafold.desktop")
    assert Path(program).samefile(ROOT / "packaging/run.sh")
    assert (data / "icons/hicolor/scalable/apps/terrafold.svg").exists()
