"""Which of one controller's registers to read next."""

import math
from collections.abc import Iterable, Mapping

from bridge.bus.jobs import Bid, Job, Rank
from bridge.models.dialect import Dialect
from bridge.models.parameter import Pace

# Status is promised within 5 s and settings within 120 s. The difference is for waiting their turn.
PERIODS = {Pace.STATUS: 4.2, Pace.SETTING: 105.0, Pace.PROGRAM: 300.0}
RANKS = {pace: Rank[pace.name] for pace in Pace}
USUAL_INTERVAL = 1.0
LATE_TEMPERATURE = 0.5  # by this many seconds, and it goes ahead of commands
RESCUE_INTERVAL = 3.0  # any other poll that is a whole period late does too, but only this often
# Every read can keep a command waiting for a gap. While commands come, program memory takes few of them.
COMMANDS_EXPECTED_FOR, PROGRAM_TRICKLE = 15.0, 10.0

_NEVER = (math.inf, 0)


class Polls:
    def __init__(self, dialect: Dialect, interval: float) -> None:
        self.dialect = dialect
        self.stretch = 1.0  # set by the scheduler when more is asked than can be carried
        self.exchange_time = 0.0
        self._greedy = interval == 0
        self._periods = {Pace.TEMPERATURE: interval or USUAL_INTERVAL, **PERIODS}
        self._paces: dict[int, Pace] = {}
        self._dues: dict[Pace, dict[int, float]] = {pace: {} for pace in Pace}
        self._heads = dict.fromkeys(Pace, _NEVER)  # the earliest due time of each pace, and its register
        self._hurried: dict[int, None] = {}  # an ordered set
        self._unread_settings: set[int] = set()
        self._next_rescue = self._commands_until = self._next_program_read = -math.inf

    @property
    def rate(self) -> float:
        """The exchanges a second that it takes to keep every period."""
        temperatures, *others = (len(self._dues[pace]) / self._periods[pace] for pace in Pace if pace != Pace.PROGRAM)
        return max(temperatures, sum(others)) if self.dialect.carried else temperatures + sum(others)

    def plan(self, paces: Mapping[int, Pace], now: float) -> None:
        """Poll just these registers. One that is new, or has a new pace, is due at once."""
        carried = self.dialect.carried
        paces = {
            register: pace for register, pace in paces.items() if register not in carried or pace == Pace.TEMPERATURE
        }
        new = {register for register, pace in paces.items() if pace == Pace.SETTING and register not in self._paces}
        self._unread_settings = (self._unread_settings | new) & paces.keys()
        self._paces = paces
        for pace, old in self._dues.items():
            self._dues[pace] = {register: old.get(register, now) for register in paces if paces[register] == pace}
            self._find_head(pace)
        self._hurried = {register: None for register in self._hurried if register in paces}

    def hurry(self, registers: Iterable[int], first: bool = False) -> None:
        """Read these next, in this order; with `first`, even ahead of those that were hurried before."""
        wanted = dict.fromkeys(register for register in registers if register in self._paces)
        self._hurried = wanted | self._hurried if first else self._hurried | wanted

    def note_exchange_time(self, seconds: float) -> None:
        self.exchange_time += (seconds - self.exchange_time) * (0.02 if self.exchange_time else 1)

    def set_due(self, registers: Iterable[int], due: float) -> None:
        for register in registers:
            if pace := self._paces.get(register):
                self._dues[pace][register] = due
                self._find_head(pace)

    def expect_commands(self, now: float) -> None:
        self._commands_until = now + COMMANDS_EXPECTED_FOR

    def done(self, register: int, asked: float) -> None:
        if not (pace := self._paces.get(register)):
            return
        self._hurried.pop(register, None)
        self._unread_settings.discard(register)
        if pace != Pace.TEMPERATURE and self._starved(pace, self._dues[pace][register], asked):
            self._next_rescue = asked + RESCUE_INTERVAL
        if pace == Pace.PROGRAM and asked < self._commands_until:
            self._next_program_read = asked + PROGRAM_TRICKLE
        self.set_due([register], asked + self._period(pace))

    def bid(self, now: float) -> Bid:
        rank, due, register = self._choose(now)
        if register in self.dialect.carried:
            # Any request brings the temperature, so ask for whatever else is needed soonest.
            other_due, other = min(self._heads[Pace.STATUS], self._heads[Pace.SETTING])
            register = next((r for r in self._hurried if r != register), other if other_due < math.inf else register)
        return Bid(rank, due, Job(self.dialect, register))

    def _choose(self, now: float) -> tuple[Rank, float, int]:
        heads = self._heads.copy()
        temperature_due, temperature = heads[Pace.TEMPERATURE]
        if now - temperature_due > LATE_TEMPERATURE * self.stretch:
            return Rank.LATE, temperature_due, temperature
        if now >= self._next_rescue:
            for pace in PERIODS:
                if self._starved(pace, heads[pace][0], now):
                    return Rank.LATE, *heads[pace]
        if self._hurried:
            return Rank.ESSENTIAL, min(now, temperature_due), next(iter(self._hurried))

        program_due, program = heads[Pace.PROGRAM]
        heads[Pace.PROGRAM] = max(program_due, self._next_program_read), program
        for pace, (due, register) in heads.items():
            if due <= now:
                if pace != Pace.TEMPERATURE and self._would_delay(temperature_due - now):
                    return Rank.TEMPERATURE, now, temperature
                return RANKS[pace], due, register
        if self._greedy and temperature_due < math.inf:
            return Rank.SPARE, min(now, temperature_due - self._period(Pace.TEMPERATURE)), temperature
        soonest = min(heads, key=heads.__getitem__)
        return RANKS[soonest], *heads[soonest]

    def _would_delay(self, temperature_in: float) -> bool:
        """Whether another read's gap would make the temperature late, so that it had better be read early."""
        gap, interval = self.dialect.gap, self._periods[Pace.TEMPERATURE]
        return self.stretch == 1 and temperature_in < min(0.9 * gap, 0.3 * interval)

    def _period(self, pace: Pace) -> float:
        # A line that is full has no spare time for the first round of settings, so status lends it some.
        lends = pace == Pace.STATUS and self.stretch > 1 and bool(self._unread_settings)
        return self._periods[pace] * self.stretch * (2 if lends else 1)

    def _starved(self, pace: Pace, due: float, now: float) -> bool:
        return now - due > self._periods[pace] * self.stretch

    def _find_head(self, pace: Pace) -> None:
        dues = self._dues[pace]
        register = min(dues, key=dues.__getitem__, default=None)
        self._heads[pace] = _NEVER if register is None else (dues[register], register)
