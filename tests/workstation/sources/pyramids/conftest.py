from tests.pyramids import cache  # noqa: F401
