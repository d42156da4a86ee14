import struct

import pytest

from bridge.simulator import Line, Syl2381
from bridge.simulator.frames import Framing, aibus_sum, seal, words


class Master:
    """A patient master on an injected clock."""

    def __init__(self, *devices, **options):
        self.line = Line(devices, **options)
        self.device = devices[0]
        self.now = 0.0
        self.line.advance(self.now)

    def wait(self, seconds):
        self.now += seconds
        self.line.advance(self.now)

    def ask(self, frame, rest=0.3):
        """Send a frame (bytes or hex) after a rest, and return everything that comes back."""
        frame = bytes.fromhex(frame) if isinstance(frame, str) else frame
        self.now += rest
        self.line.send(frame, self.now)
        self.now += len(frame) * self.line.character_time
        reply = b""
        while (arrival := self.line.next_arrival()) is not None:
            self.now = arrival
            reply += self.line.receive(arrival)
        return reply

    def request(self, symbol, value=None, device=None):
        """The frame that reads a parameter, or writes it if there is a value."""
        device = device or self.device
        address, register = device.address, device.symbols.get(symbol, symbol)
        if device.framing is Framing.AIBUS:
            body = bytes([0x52 if value is None else 0x43, register]) + words(value or 0, order="<")
            return bytes([0x80 + address] * 2) + body + aibus_sum(address, body)
        if value is None:
            body = b"\x03" + words(register, device.counts[3].start)
        elif isinstance(device, Syl2381):
            body = b"\x10" + words(register, 2) + struct.pack(">Bf", 4, value)
        else:
            body = b"\x06" + words(register, value)
        return seal(device.framing, address, body)

    def read(self, symbol, device=None, rest=0.3):
        return self.ask(self.request(symbol, device=device), rest)

    def write(self, symbol, value):
        return self.ask(self.request(symbol, value))

    def key_in(self, **settings):
        for symbol, raw in settings.items():
            self.device[symbol] = raw


@pytest.fixture
def connect():
    return Master
