"""Sees requests through: hands over their results, and asks again after passing failures."""

import logging
import math
import time
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Generic

from workstation.errors import TerrafoldError, TransientError
from workstation.streaming.queue import IN_VIEW, Context, Outcome, Request, RequestQueue

_FIRST_DELAY_S, _LONGEST_DELAY_S = 0.5, 30.0

_log = logging.getLogger(__name__)


class Dispatcher(Generic[Context]):
    """For the thread that makes the requests. Results are accepted on that thread."""

    def __init__(
        self, queue: RequestQueue[Context], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.queue = queue
        self.problems: list[str] = []  # failures for good: each once, in the order met
        self.delay: str | None = None  # why something in view is waiting to be tried again
        self.attempts = 0  # the most that have been made at any of those
        self._clock = clock
        self._epoch = 0
        self._failures: dict[Hashable, tuple[int, float, str]] = {}  # attempts, when next, why
        self._retry_at_s = math.inf

    @property
    def retry_in_s(self) -> float | None:
        """How long until it is worth submitting again for the sake of a failed request."""
        return None if self.delay is None else max(self._retry_at_s - self._clock(), 0)

    def reset(self) -> None:
        """Cancel what is waiting, and drop the results of what has begun."""
        self.queue.replace([])
        self._epoch += 1
        self.problems, self.delay, self._failures = [], None, {}

    def has_failed(self, key: Hashable) -> bool:
        return key in self._failures

    def submit(self, requests: Iterable[Request[Context]]) -> int:
        """Replace the waiting requests, and return how many of those for the view can go ahead."""
        now_s, ready = self._clock(), dict[Hashable, Request[Context]]()
        self.delay, self.attempts, self._retry_at_s = None, 0, math.inf
        for request in requests:
            attempts, due_s, cause = self._failures.get(request.key, (0, now_s, ""))
            if due_s <= now_s:
                ready.setdefault(request.key, request)
            elif due_s < math.inf and request.rank[0] == IN_VIEW:
                self.delay, self.attempts = cause, max(self.attempts, attempts)
                self._retry_at_s = min(self._retry_at_s, due_s)
        self.queue.replace(replace(each, key=(self._epoch, key)) for key, each in ready.items())
        return sum(request.rank[0] == IN_VIEW for request in ready.values())

    def receive(self, budget_s: float) -> None:
        """Accept finished work until there is none or the time is up."""
        deadline_s = time.perf_counter() + budget_s
        while outcome := self.queue.take_outcome():
            self._accept(outcome)
            if time.perf_counter() > deadline_s:
                return

    def _accept(self, outcome: Outcome[Context]) -> None:
        stamped, error = outcome.request.key, outcome.error
        assert isinstance(stamped, tuple)
        epoch, key = stamped
        if epoch != self._epoch:
            return
        attempts, _, _ = self._failures.pop(key, (0, 0, ""))
        if error is None:
            outcome.request.accept(outcome.result)
        elif isinstance(error, TransientError):
            delay_s = min(_FIRST_DELAY_S * 2 ** min(attempts, 10), _LONGEST_DELAY_S)
            due_s = self._clock() + max(delay_s, error.retry_after_s or 0)
            self._failures[key] = attempts + 1, due_s, str(error)
        else:
            is_expected = isinstance(error, TerrafoldError)
            message = str(error) if is_expected else f"A tile could not be made: {error!r}"
            self._failures[key] = attempts + 1, math.inf, message
            if message not in self.problems:
                self.problems.append(message)
                if not is_expected:
                    _log.error("A tile could not be made", exc_info=error)
