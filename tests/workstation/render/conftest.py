import pytest

from ui.commands.headless import offscreen


@pytest.fixture
def driver():
    with offscreen() as driver:
        yield driver
