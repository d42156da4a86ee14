"""Auber SKX-400-S: four loops behind one address, from its RS-485 manual, version 1.0."""

from .device import WORD_MAX, Demand, Device, Row, to_word

CHANNELS = (1, 2, 3, 4)

# The manual gives no ranges, so these follow the SYL-53X2P's.
SYSTEM = (
    Row("Lock", 0x00, 0, 0, 50),
    Row("Ts", 0x01, 2, 0, 6),
    Row("unlisted", 0x02, 0),
    Row("Kt", 0x03, 2, 2, 120),
    Row("Dp", 0x04, 1, 0, 1),
    Row("Ps-h", 0x05, 1300, "Ps-l", 9999),
    Row("Ps-l", 0x06, 0, -1999, "Ps-h"),
    Row("cf", 0x07, 0, 0, 1),
    Row("Addr", 0x08, 1, 0, 255),
    Row("Baud", 0x09, 3, 0, 3),
)
FIRST_CHANNEL = (
    Row("sp", 0x0A, 650),
    Row("unlisted", 0x0B, 0),
    Row("PB", 0x0C, 0, -200, 200),
    Row("kP", 0x0D, 120, 0, 5000),
    Row("kI", 0x0E, 500, 0, 3000),
    Row("kd", 0x0F, 100, 0, 2000),
    Row("Hy", 0x10, 5, 1, 500),
    Row("at", 0x11, 0, 0, 1),
    Row("col", 0x12, 0, 0, 1),
)
ROWS = SYSTEM + tuple(
    row._replace(symbol=f"{row.symbol}{n}", register=row.register + len(FIRST_CHANNEL) * (n - 1))
    for n in CHANNELS
    for row in FIRST_CHANNEL
)
LIVE = {f"PV{n}": 0x1000 + n for n in CHANNELS} | {f"OUT{n}": 0x1100 + n for n in CHANNELS}


class Skx400s(Device):
    loops = len(CHANNELS)
    autotune_symbols = tuple(f"at{n}" for n in CHANNELS)
    rest_seconds = 0.3

    def __init__(self, address: int) -> None:
        super().__init__(address, ROWS, LIVE)

    def _demand(self, channel: int) -> Demand:
        return Demand(self[f"sp{channel + 1}"] / 10, cooling=self[f"col{channel + 1}"] == 1)

    def _live(self, symbol: str) -> float:
        channel = int(symbol[-1]) - 1
        if symbol.startswith("OUT"):
            return round(self.power(channel) * 100) << 8
        return WORD_MAX if self.sensor_open else to_word(self.reading(channel) * 10)

    def _fahrenheit(self) -> bool:
        return self["cf"] == 1

    def _offset(self, channel: int) -> float:
        return self[f"PB{channel + 1}"] / 10

    def _limits(self, row: Row) -> tuple[float, float]:
        if row.symbol.startswith("sp"):  # in tenths, while its limits are whole degrees
            return self["Ps-l"] * 10, self["Ps-h"] * 10
        return super()._limits(row)
