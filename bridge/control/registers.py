"""What has been read from one controller, and how far it can be trusted."""

from collections.abc import Sequence

from bridge.bus.polls import Polls
from bridge.models.dialect import Readings
from bridge.models.forms import Degrees, Temperature
from bridge.models.model import Model
from bridge.models.parameter import SCALE, Pace

JUMP = 10  # degrees. A change of unit or decimals on the keypad shows only as such a jump
UNSTEADY = 5  # jumps, with no calm between them


class Registers:
    """A temperature is trusted when the scale was read between two readings that agree."""

    def __init__(self, raw: Readings, models: Sequence[Model], polls: Polls) -> None:
        self._raw = raw
        self._models = models
        self._polls = polls
        self._doubted: set[int] = set()
        self._confirmed: set[int] = set()
        self._jumps_in_a_row = 0

    @property
    def in_doubt(self) -> bool:
        return bool(self._doubted)

    @property
    def unsteady(self) -> bool:
        return self._jumps_in_a_row >= UNSTEADY

    def trusts(self, model: Model) -> bool:
        return not self._doubted and self._confirmed.issuperset(model.registers_of(["temperature"]))

    def reset(self, now: float) -> None:
        """Start from nothing: while it was away, the controller may have been set up anew, or swapped."""
        self._forget(list(self._raw), now)
        self._doubted.clear()
        self._polls.plan({}, now)
        self.plan(now)
        self._jumps_in_a_row = 0
        self._doubt()

    def absorb(self, readings: Readings, now: float, expected: int | None = None) -> set[int]:
        """Take in a reply, and give the registers that it changed. `expected` is one that a command moves."""
        raw, lead = self._raw, self._models[0]
        changed = {register for register, value in readings.items() if register not in raw or raw[register] != value}
        jumped = any(self._jumps(register, readings) for register in changed - {expected})
        scale, was_in_doubt = (lead.unit, lead.decimals), self.in_doubt
        raw.update(readings)
        self._doubted -= readings.keys()

        reshaped = [model for model in self._models if changed & model.shaping or None in map(raw.get, changed)]
        for model in reshaped:
            model.resolve()
        if None not in scale and scale != (lead.unit, lead.decimals):
            self._forget([register for register in self._in_degrees() if register not in readings], now)
            jumped = True
        if reshaped or changed.difference(*(model.state_only for model in self._models)):
            self.plan(now)
        if jumped:
            self._jumps_in_a_row += 1
            self._doubt()
        elif not self._doubted and not self._confirmed.issuperset(self._temperatures()):
            self._confirmed |= readings.keys() & self._temperatures()
            if self._confirmed.issuperset(self._temperatures()):
                self._jumps_in_a_row = 0
            if was_in_doubt:
                self._polls.hurry([r for r in self._temperatures() if r not in self._confirmed], first=True)
        return changed

    def plan(self, now: float) -> None:
        """Poll what the models now call for, and hurry what they cannot do without."""
        paces: dict[int, Pace] = {}
        for model in self._models:
            if sequencer := model.sequencer:
                paces |= dict.fromkeys(sequencer.registers(), Pace.SETTING if sequencer.active else Pace.PROGRAM)
            for row in model.parameters.values():
                pace = model.pace(row)
                paces[row.register] = min(pace, paces.get(row.register, pace))
        self._polls.plan(paces, now)
        self._doubted |= {register for register in self._scale() if register not in self._raw}
        self._doubted &= paces.keys()
        self._polls.hurry(r for model in self._models for r in model.essentials if r not in self._raw)

    def await_anew(self, registers: Sequence[int]) -> None:
        """Trust nothing until these have been read again: another has changed in a way that bears on them."""
        self._doubted.update(registers)
        self._polls.hurry(registers)

    def _forget(self, registers: Sequence[int], now: float) -> None:
        for register in registers:
            self._raw.pop(register, None)
        self._polls.soon(registers, now)
        for model in self._models:
            model.resolve()

    def _doubt(self) -> None:
        self._doubted.update(self._scale())
        self._confirmed.clear()
        unread = [register for register in self._temperatures() if register not in self._raw]
        self._polls.hurry(unread + self._scale(), first=True)

    def _jumps(self, register: int, readings: Readings) -> bool:
        value = readings[register]
        old = self._raw.get(register, value)
        for model in self._models:
            for key in ("temperature", "active_setpoint", *model.setpoints):
                row = model.parameters.get(key)
                if row is None or row.register != register or value is None:
                    continue
                assert isinstance(row.form, Temperature)
                setpoints = (readings.get(r, self._raw.get(r)) for r in model.registers_of(model.setpoints))
                follows = key == "active_setpoint" and value in setpoints
                return not follows and (old is None or abs(value - old) * row.form.factor > JUMP)
        return False

    def _temperatures(self) -> list[int]:
        return [register for model in self._models for register in model.registers_of(["temperature"])]

    def _scale(self) -> list[int]:
        return self._models[0].registers(SCALE)

    def _in_degrees(self) -> list[int]:
        registers = []
        for model in self._models:
            registers += [row.register for row in model.parameters.values() if isinstance(row.form, Degrees)]
            registers += model.sequencer.registers() if model.sequencer else []
        return registers
