"""How long work reports its progress and learns that it was cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is being done. It raises CancelledError to stop."""


def unobserved(share_done: float, activity: str) -> None:
    """The Progress of work that nobody watches."""


def stage(progress: Progress, start: float, end: float, activity: str = "") -> Progress:
    """Return the Progress of a stage that runs from one share of the whole to another."""
    return lambda share, own: progress(start + (end - start) * share, activity or own)
