"""Problems that are the user's to mend. Each message stands alone, with no traceback."""

from pathlib import PurePath


class TerrafoldError(Exception):
    """A problem whose message is fit to show as it is."""


class InputError(TerrafoldError):
    """A file that cannot be used. The message names the file and the cause."""

    def __init__(self, path: str | PurePath, cause: str) -> None:
        super().__init__(f"{path}: {cause}")
        self.path = str(path)
        self.cause = cause


class CancelledError(Exception):
    """Raised inside long work whose result is no longer wanted."""
