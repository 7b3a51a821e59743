"""The system check of the set-up scripts, on a pretended machine that installs nothing."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the check")

PACKAGING = Path(__file__).parents[2] / "packaging"
NEEDS = [line.split() for line in (PACKAGING / "system-packages.txt").read_text().splitlines()]
LIBRARIES = [row[1] for row in NEEDS if row[0] == "window" and row[1].startswith("lib")]


@pytest.fixture
def check_system(tmp_path):
    def check(user_id, lacking, typed=None):
        """Return the finished script, and the commands that it ran."""
        found = [name for name in (*LIBRARIES, "libEGL_mesa", "libGLX_mesa") if name != lacking]
        log = tmp_path / "log"
        log.touch()
        programs = {
            "id": f"echo {user_id}",
            "ldconfig": f"echo '{' '.join(found)} libgallium'",
            "find": "echo font.ttf",
            "apt-get": f'echo apt-get "$@" >>"{log}"',
            "sudo": f'echo sudo "$@" >>"{log}"',
        }
        for name, body in programs.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        keyboard, terminal = pty.openpty()
        os.write(keyboard, typed or b"")
        finished = subprocess.run(
            ["bash", "-c", 'source "$0"; prepare_system window', PACKAGING / "environment.sh"],
            env={"PATH": f"{tmp_path}:{os.environ['PATH']}"},
            stdin=terminal if typed else subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        os.close(keyboard)
        os.close(terminal)
        return finished, log.read_text().splitlines()

    return check


INSTALL = "apt-get install -y --no-install-recommends libxcb-cursor0"


def test_a_complete_system_is_left_alone(check_system):
    finished, commands = check_system(1000, None)
    assert (finished.returncode, finished.stderr, commands) == (0, "", [])


def test_root_installs_what_is_missing(check_system):
    finished, commands = check_system(0, "libxcb-cursor.so.0")
    assert (finished.returncode, commands) == (0, ["apt-get update", INSTALL])


@pytest.mark.parametrize("typed", [None, b"\n", b"no\n"])
def test_without_a_yes_the_command_is_only_shown(check_system, typed):
    finished, commands = check_system(1000, "libxcb-cursor.so.0", typed)
    assert (finished.returncode, commands) == (1, [])
    assert f"sudo {INSTALL}" in finished.stderr


def test_a_yes_installs_with_sudo(check_system):
    finished, commands = check_system(1000, "libxcb-cursor.so.0", b"y\n")
    assert (finished.returncode, commands[-1]) == (0, f"sudo {INSTALL}")
