"""Every worked example of the manuals, through its family's dialect. Checksums that a manual lost are recomputed."""

from typing import NamedTuple

import pytest

from bridge.models import FAMILIES
from bridge.models.dialect import Dialect
from bridge.models.syl2381 import FLAGS
from bridge.models.yudian_table import ALARMS, MV, PV, SV
from bridge.protocols import Refusal

SYL53, SKX, SYL2381 = (FAMILIES[key].dialects["modbus"] for key in ("syl-53x2p", "skx-400-s", "syl-2381"))
AIBUS, YUDIAN = (FAMILIES["yudian-ai"].dialects[protocol] for protocol in ("aibus", "modbus"))
(SDU,) = FAMILIES["sanup-sdu"].dialects.values()


class Example(NamedTuple):
    dialect: Dialect
    address: int
    register: int
    written: float | None
    request: str
    reply: str | None = None
    meaning: dict | Refusal | tuple = ()  # the readings; a Modbus write is acknowledged with none

    @property
    def sent(self):
        dialect, reading = self.dialect, self.written is None
        request = dialect.read(self.register) if reading else dialect.write(self.register, self.written)
        return dialect.framing.encode(self.address, request)

    def understood(self, received):
        answer = self.dialect.framing.decode(self.sent, received)
        return self.dialect.readings(self.register, answer) if answer and isinstance(answer, tuple) else answer


def frame(text):
    return f"{text}\r\n".encode() if text.startswith(":") else bytes.fromhex(text)


def echoed(dialect, register, written, request):
    return Example(dialect, 1, register, written, request, request)


def live(pv, sv, alarms, mv):
    return {PV: pv, SV: sv, ALARMS: alarms, MV: mv}


EXAMPLES = {
    "syl-53x2p PV": Example(SYL53, 1, 0x1001, None, "01 03 1001 0001 D10A", "01 03 02 037A 3957", {0x1001: 890}),
    "syl-53x2p AL1": echoed(SYL53, 0x01, 5505, "01 06 0001 1581 16FA"),
    "syl-53x2p CF": echoed(SYL53, 0x11, 1, "01 06 0011 0001 180F"),
    "skx PV": Example(SKX, 1, 0x1001, None, "01 03 1001 0001 D10A", "01 03 02 010D 7811", {0x1001: 269}),
    "skx status": Example(SKX, 1, 0x1101, None, "01 03 1101 0001 D0F6", "01 03 02 6400 9284", {0x1101: 100 << 8}),
    "skx SP1": echoed(SKX, 0x0A, 5505, "01 06 000A 1581 6738"),
    "syl-2381 PV 200": Example(SYL2381, 5, 0x164, None, "05 03 0164 0002 85AC", "05 03 04 43480000 2A61", {0x164: 200}),
    "syl-2381 PV 108": Example(SYL2381, 5, 0x164, None, "05 03 0164 0002 85AC", "05 03 04 42D80000 2BB0", {0x164: 108}),
    "syl-2381 SV": Example(SYL2381, 5, 0, 60.5, "05 10 0000 0002 04 42720000 52FC", "05 10 0000 0002 404C"),
    "syl-2381 CorF": Example(SYL2381, 5, 0x200C, 0, "05 10 200C 0002 04 00000000 7F0B", "05 10 200C 0002 8B8F"),
    "syl-2381 flags": Example(SYL2381, 5, FLAGS, None, "05 01 0000 0008 3C48", "05 01 01 20 5160", {FLAGS: 0x20}),
    "sdu read I": Example(SDU, 1, 2, None, ":010300020001F9", ":010302000AF0", {2: 10}),
    "sdu write as printed": echoed(SDU, 3, 15, ":01060003000FE7"),
    "sdu write I refused": Example(SDU, 1, 2, 15, ":01060002000FE8", ":01860277", Refusal(2)),
    "aibus HIAL": Example(
        AIBUS, 1, 1, None, "8181 52 01 0000 5301", "E803 0000 0060 0000 E963", {1: 0, **live(1000, 0, 0x60, 0)}
    ),
    "aibus over range": Example(
        AIBUS, 1, 1, 1000, "8181 43 01 E803 2C05", "3B33 E803 0051 E803 0C8C", {1: 1000, **live(13115, 1000, 0x51, 0)}
    ),
    "aibus negative": Example(
        AIBUS, 1, 0, -50, "8181 43 00 CEFF 1200", "85FF CEFF EC60 CEFF 0E60", {0: -50, **live(-123, -50, 0x60, -20)}
    ),
    "aibus SV": Example(AIBUS, 1, 0, 1000, "8181 43 00 E803 2C04"),
    "aibus identity": Example(AIBUS, 1, 0x15, None, "8181 52 15 0000 5315"),
    "aibus stop": Example(AIBUS, 1, 0x1B, 1, "8181 43 1B 0100 451B"),
    "yudian read": Example(
        *(YUDIAN, 1, 0, None, "01 03 0000 0004 4409", "01 03 08 00FD 03E8 6032 03E8 664D"),
        meaning={0: 1000, **live(253, 1000, 0x60, 50)},
    ),
    "yudian identity": Example(YUDIAN, 1, 0x15, None, "01 03 0015 0004 55CD"),
    "yudian SV": echoed(YUDIAN, 0, 1000, "01 06 0000 03E8 8974"),
}
ANSWERED = {name: example for name, example in EXAMPLES.items() if example.reply}
answered = pytest.mark.parametrize("example", ANSWERED.values(), ids=ANSWERED)


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_a_request_is_encoded_byte_for_byte(example):
    assert example.sent == frame(example.request)


@answered
def test_a_whole_reply_means_what_the_manual_says(example):
    assert example.understood(frame(example.reply)) == example.meaning


@answered
def test_a_reply_that_comes_byte_by_byte_counts_only_with_its_last(example):
    reply = frame(example.reply)
    steps = [example.understood(reply[: size + 1]) for size in range(len(reply))]
    assert steps == [None] * (len(reply) - 1) + [example.meaning]


@answered
@pytest.mark.parametrize("junk", [b"\0", b"\xff" * 3, b":01\r\n:", bytes(range(256))], ids=len)
def test_junk_around_a_reply_is_passed_over(example, junk):
    assert example.understood(junk + frame(example.reply) + junk) == example.meaning


@answered
def test_a_false_start_does_not_hide_the_reply(example):
    reply = frame(example.reply)
    for size in range(1, len(reply)):
        assert example.understood(reply[:size] + reply) == example.meaning


@answered
def test_the_time_allowed_for_a_reply_covers_its_size(example):
    expected, size = example.dialect.framing.reply_size(example.sent), len(frame(example.reply))
    assert size < expected if isinstance(example.meaning, Refusal) else size == expected
