from datetime import UTC, datetime, timedelta, timezone

import pytest

from workstation.geometry.sun import sun_position


def test_the_worked_example_of_nrels_solar_position_algorithm():
    # Time, place and angles are those of tests/test_spa.py in pvlib-python (commit 216db9e):
    # its `theta`, the zenith angle with refraction, and its `Phi`.
    when = datetime(2003, 10, 17, 12, 30, 30, tzinfo=timezone(timedelta(hours=-7)))
    expected = pytest.approx((194.34024, 90 - 50.11162), abs=0.02)
    assert sun_position(when, -105.1786, 39.742476) == expected
    assert sun_position(datetime(2003, 10, 17, 19, 30, 30), 254.8214, 39.742476) == expected


@pytest.mark.parametrize(
    ("hour", "latitude", "azimuth", "altitude"),
    [(12, 51.5, 180, 61.94), (12, -33.9, 0, 32.66), (0, 80, 0, 13.44), (0, 0, 0, -66.56)],
)
def test_the_june_solstice_follows_from_the_tilt_of_the_earth(hour, latitude, azimuth, altitude):
    found = sun_position(datetime(2024, 6, 21, hour, 2, tzinfo=UTC), 0, latitude)
    assert abs((found[0] - azimuth + 180) % 360 - 180) < 0.3
    assert found[1] == pytest.approx(altitude, abs=0.1)
