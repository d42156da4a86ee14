"""A vessel, and the control law that drives it. Everything here is in Celsius and seconds."""

from dataclasses import dataclass

# One tuning serves every controller, whatever its P, I and D say: critically damped on the default kettle.
BAND = 4.0
INTEGRAL_TIME = 320.0


@dataclass(slots=True)
class Kettle:
    """About 25 litres on a 5 kW element."""

    temperature: float = 20.0
    frozen: bool = False
    room: float = 20.0
    rate: float = 0.05  # degrees a second at full power
    loss_time: float = 5400.0  # the time constant of its drift to the room

    def step(self, drive: float, seconds: float) -> None:
        """`drive` runs from -1, full cooling, to 1, full heating."""
        if not self.frozen:
            self.temperature += (drive * self.rate + (self.room - self.temperature) / self.loss_time) * seconds


@dataclass(slots=True)
class Regulator:
    """PI control. The integral stays within 0..1, so an error of a whole band the wrong way gives exactly zero."""

    integral: float = 0.0

    def output(self, error: float) -> float:
        return clamp(error / BAND + self.integral, 0.0, 1.0)

    def step(self, error: float, seconds: float) -> None:
        if error / BAND + self.integral < 1:  # no wind-up on the way to the setpoint
            self.integral = clamp(self.integral + error / BAND * seconds / INTEGRAL_TIME, 0.0, 1.0)


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
