"""Progress through an export that has several stages."""

from workstation.progress import Progress


def stage(progress: Progress, start: float, end: float, activity: str = "") -> Progress:
    """Return the Progress of a stage that runs from one share of the whole to another."""
    return lambda share, own: progress(start + (end - start) * share, activity or own)
