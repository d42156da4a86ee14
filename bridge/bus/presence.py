"""Whether a controller is there, judged by its answers."""

import math
from collections import Counter

from bridge.bus.jobs import Job
from bridge.bus.line import Exchange
from bridge.protocols import Refusal

TRIES = 3
PROBE_INTERVAL = 6.0  # each probe of an absent controller idles the line for a whole timeout


class Presence:
    def __init__(self) -> None:
        self.online: bool | None = None  # None until it has answered, or failed to
        self.errors = 0
        self.silences = 0  # in a row
        self._noisy = False
        self.unanswered: int | None = None  # a read to try once more at once
        self.probe_at = -math.inf
        self._misses: Counter[int] = Counter()

    def record(self, job: Job, exchange: Exchange) -> None:
        outcome = exchange.outcome
        if outcome is None or isinstance(outcome, Refusal):
            self.errors += self.online is not False
            self._misses[job.register] += job.raw is None
        else:
            del self._misses[job.register]
        worth_retrying = outcome is None and job.raw is None and not self.silences and not self.withholds(job.register)
        self.unanswered = job.register if worth_retrying else None
        if outcome is not None:
            self.online, self.silences = True, 0
            return
        self.silences += 1
        self._noisy = exchange.noisy
        if self.silences >= TRIES:
            self.lose(probe_at=exchange.started + PROBE_INTERVAL)

    def lose(self, probe_at: float = -math.inf) -> None:
        self.online, self.probe_at, self.silences = False, probe_at, TRIES
        self._misses.clear()

    @property
    def advice(self) -> str:
        """For a controller that has gone offline."""
        if self._noisy:
            return "only garbled replies come. Check the baud rate and termination, and that no two share the address"
        return "check its power, its address and baud rate, and the A and B wires"

    def withholds(self, register: int) -> bool:
        """It is there, but will not tell this register."""
        return self._misses[register] >= TRIES
