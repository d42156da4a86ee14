"""One controller as a station on its bus: its polls, its commands, and its loops."""

import logging
import math
from collections import deque
from collections.abc import Sequence

from bridge.bus.clock import Clock
from bridge.bus.jobs import Bid, Job, Rank, Steps
from bridge.bus.line import Exchange
from bridge.bus.polls import Polls
from bridge.bus.presence import Presence
from bridge.config import ControllerSettings
from bridge.control.commands import Command, Done, Refused
from bridge.control.loop import Loop
from bridge.control.orders import interpret
from bridge.control.queue import CommandQueue, Task
from bridge.control.registers import Registers
from bridge.control.reporter import Reporter
from bridge.control.site import Site
from bridge.control.writer import Writer
from bridge.models.dialect import Readings

log = logging.getLogger(__name__)

DAY = 24 * 3600
WRITES_A_DAY = 1000
STALE_TEMPERATURE = 2.5  # an older one could be hiding a change of unit
OFF_WAITS_AT_MOST = 2.0  # for a scale that is in doubt
WITHHELD_RETRY = 20.0
FOLLOWERS = ("active_setpoint", "output")  # what a command moves without writing it


class Controller:
    def __init__(self, entries: Sequence[ControllerSettings], site: Site, clock: Clock) -> None:
        self.address = entries[0].address
        self.presence = Presence()
        self._site = site
        self._clock = clock
        self._raw: Readings = {}
        self.loops = {entry.id: Loop(entry, self._raw, site.memory(entry.id)) for entry in entries}
        for loop in self.loops.values():
            loop.siblings = self.loops.values()
        self._lead = self.loops[entries[0].id]
        self._polls = Polls(self._lead.dialect, min(entry.poll_interval for entry in entries))
        self._registers = Registers(self._raw, [loop.model for loop in self.loops.values()], self._polls)
        self._reporters = {loop.id: Reporter(loop, self._registers, site, clock) for loop in self.loops.values()}
        self._queue = CommandQueue(self._begin, self._finish)
        self._read_at: dict[int, float] = {}
        self._writes = 0
        self._recent_writes: deque[float] = deque(maxlen=WRITES_A_DAY + 1)
        self._registers.reset(clock.now())

    def __str__(self) -> str:
        return f"{', '.join(self.loops)} ({self._lead.model.name} at address {self.address})"

    def submit(self, command: Command) -> None:
        loop = self.loops[command.loop_id]
        try:
            order = interpret(loop, command, self._site.library)
            if self.missing:
                raise Refused("offline", "The controller is not answering, and a command is never kept for later")
            self._queue.add(Task(loop, command, order))
        except Refused as refusal:
            self._site.answer(command, refusal)
        self._polls.expect_commands(self._clock.now())

    def tick(self, now: float) -> None:
        """For what happens with time alone."""
        self._run_commands(now)
        for reporter in self._reporters.values():
            reporter.tick(now, errors=self.presence.errors, writes=self._writes)

    def close(self, reason: str) -> None:
        self._queue.abort(Refused("offline", reason))
        for reporter in self._reporters.values():
            reporter.went_offline()

    # As a station

    @property
    def polls(self) -> Polls | None:
        return None if self.missing else self._polls

    @property
    def missing(self) -> bool:
        return self.presence.online is False

    def bid(self, now: float) -> Bid:
        if self.missing:
            return Bid(Rank.STATUS, self.presence.probe_at, self._probe())
        self._run_commands(now)
        command = self._queue.bid()
        poll = Bid(Rank.LATE, now, self._probe()) if self.presence.silences else self._polls.bid(now)
        if command is None:
            return poll
        goes_first = command.rank == Rank.URGENT or poll.rank > Rank.LATE or self.presence.silences
        return command if goes_first else poll

    def completed(self, job: Job, exchange: Exchange) -> None:
        now, outcome, was_missing = exchange.ended, exchange.outcome, self.missing
        task = self._queue.current
        task = task if task and task.job is job else None
        self.presence.record(job, exchange)
        if task:
            self._queue.note_exchange(task, job, now)
        if job.raw is not None:
            self._count_write(now)
        if self.missing:
            if not was_missing:
                self._report_absence()
                self._go_offline(now)
            return
        if was_missing:
            log.info("%s answers again", self)
            self._registers.reset(now)

        scale = self._lead.model.unit, self._lead.model.decimals
        if isinstance(outcome, dict):
            self._polls.note_exchange_time(exchange.ended - exchange.started)
            self._take(outcome, exchange, expected=job.register if task else None)
        elif job.raw is None and self.presence.withholds(job.register):
            self._take({job.register: None}, exchange)
            if outcome is None:
                self._polls.set_due([job.register], now + WITHHELD_RETRY)
        if task and task.order.steers and task.wrote:
            self._reporters[task.loop.id].programs.look_away()
        if task and (task.wrote or self._may_run(task)):
            self._queue.resume(task, outcome)
        elif task:
            task.rewind()
        if None not in scale and scale != (self._lead.model.unit, self._lead.model.decimals):
            self._queue.abort(Refused("rejected", "The controller's unit or decimals changed"), only_under_way=True)
        for reporter in self._reporters.values():
            reporter.update(now)

    def cut_off(self) -> None:
        if not self.missing:
            self.presence.lose()
            self._go_offline(self._clock.now())

    # Readings

    def _probe(self) -> Job:
        """After one retry, ask what is sure to be answered: that tells a dead controller from a dead register."""
        retry = self.presence.unanswered
        return Job(self._lead.dialect, self._lead.model.rows["temperature"].register if retry is None else retry)

    def _take(self, readings: Readings, exchange: Exchange, expected: int | None = None) -> None:
        for register in readings:
            self._polls.done(register, exchange.started)
            self._read_at[register] = exchange.started
        is_temperature = any(expected == loop.model.rows["temperature"].register for loop in self.loops.values())
        changed = self._registers.absorb(readings, exchange.ended, None if is_temperature else expected)
        for reporter in self._reporters.values():
            reporter.note(changed)

    def _report_absence(self) -> None:
        if self.presence.noisy:
            advice = "only garbled replies come. Check the baud rate and termination, and that no two share the address"
        else:
            advice = "check its power, its address and baud rate, and the A and B wires"
        log.warning("%s is not answering: %s", self, advice)

    def _go_offline(self, now: float) -> None:
        self.close("The controller stopped answering")
        self._registers.reset(now)

    # Commands

    def _run_commands(self, now: float) -> None:
        if self._queue.current:
            self._queue.expire(now)
            self._queue.run(self._may_run)

    def _may_run(self, task: Task) -> bool:
        overdue_off = task.urgent and self._clock.now() - task.command.received > OFF_WAITS_AT_MOST
        return task.loop.model.ready and (overdue_off or not self._registers.in_doubt)

    def _begin(self, task: Task) -> Steps[Done]:
        writer, model = Writer(task.loop), task.loop.model
        read_at = self._read_at.get(model.rows["temperature"].register, -math.inf)
        stale = task.order.in_degrees and self._clock.now() - read_at > STALE_TEMPERATURE
        yield from writer.refresh([*model.rechecked, *task.order.rests_on, *["temperature"] * stale])
        if ban := model.write_ban():
            raise Refused("not_allowed", ban)
        return (yield from task.order.plan(writer))

    def _finish(self, task: Task, result: Done | Refused) -> None:
        now = self._clock.now()
        if task.wrote:
            self._polls.soon(task.loop.model.registers_of(FOLLOWERS), now)
        if not self.missing and (isinstance(result, Done) or task.wrote or task.order.lengthy):
            # The state goes out first, so that whoever sees the result finds it confirmed.
            self._reporters[task.loop.id].flush(now)
        self._site.answer(task.command, result)

    def _count_write(self, now: float) -> None:
        self._writes += 1
        self._recent_writes.append(now)
        if len(self._recent_writes) > WRITES_A_DAY and now - self._recent_writes[0] < DAY:
            log.warning(
                "%s has had over %d writes in a day, which wears its memory: check your automations", self, WRITES_A_DAY
            )
            self._recent_writes.clear()
