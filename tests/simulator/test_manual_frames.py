"""The manuals' worked examples, byte for byte. Checksums that a manual lost or left out are recomputed."""

import pytest

from bridge.simulator import SanupSdu, Skx400s, Syl53x2p, Syl2381, Yudian


def at(celsius, device, **settings):
    device.kettle.temperature, device.kettle.frozen = celsius, True
    for symbol, raw in settings.items():
        device[symbol] = raw
    return device


ECHO = None
EXAMPLES = [
    (lambda: at(89, Syl53x2p(1)), "01 03 10 01 00 01 D1 0A", "01 03 02 03 7A 39 57"),
    (lambda: Syl53x2p(1), "01 06 00 01 15 81 16 FA", ECHO),
    (lambda: Syl53x2p(1), "01 06 00 11 00 01 18 0F", ECHO),
    (lambda: at(26.9, Skx400s(1)), "01 03 10 01 00 01 D1 0A", "01 03 02 01 0D 78 11"),
    (lambda: Skx400s(1), "01 03 11 01 00 01 D0 F6", "01 03 02 64 00 92 84"),
    (lambda: Skx400s(1), "01 06 00 0A 15 81 67 38", ECHO),
    (lambda: at(200, Syl2381(5)), "05 03 01 64 00 02 85 AC", "05 03 04 43 48 00 00 2A 61"),
    (lambda: at(108, Syl2381(5)), "05 03 01 64 00 02 85 AC", "05 03 04 42 D8 00 00 2B B0"),
    (lambda: Syl2381(5), "05 10 00 00 00 02 04 42 72 00 00 52 FC", "05 10 00 00 00 02 40 4C"),
    (lambda: Syl2381(5), "05 10 20 0C 00 02 04 00 00 00 00 7F 0B", "05 10 20 0C 00 02 8B 8F"),
    (lambda: at(108, Syl2381(5)), "05 01 00 00 00 08 3C 48", "05 01 01 20 51 60"),
    (lambda: at(20, SanupSdu(1), I=10), b":010300020001F9\r\n".hex(), b":010302000AF0\r\n".hex()),
    (lambda: SanupSdu(1), b":01060003000FE7\r\n".hex(), ECHO),
    (lambda: SanupSdu(1), b":010600020003F4\r\n".hex(), b":01860277\r\n".hex()),
    (lambda: at(100, Yudian(1), SV=0), "81 81 52 00 00 00 53 00", "E8 03 00 00 00 60 00 00 E9 63"),
    (lambda: at(-12.3, Yudian(1), Srun=1), "81 81 43 00 CE FF 12 00", "85 FF CE FF 00 60 CE FF 22 5F"),
    (lambda: Yudian(1, protocol="modbus"), "01 06 00 00 03 E8 89 74", ECHO),
    (
        lambda: at(25.3, Yudian(1, protocol="modbus"), SV=1000, OPH=50),
        "01 03 00 00 00 04 44 09",
        "01 03 08 00 FD 03 E8 60 32 03 E8 66 4D",
    ),
]


@pytest.mark.parametrize(("make", "question", "answer"), EXAMPLES)
def test_an_example_request_gets_the_example_reply(connect, make, question, answer):
    assert connect(make()).ask(question) == bytes.fromhex(answer or question)


@pytest.mark.parametrize(("make", "question", "answer"), EXAMPLES)
def test_a_request_may_come_a_byte_at_a_time(connect, make, question, answer):
    master = connect(make())
    replies = [master.ask(bytes([byte]), rest=0.001) for byte in bytes.fromhex(question)]
    assert replies[-1] == b"".join(replies) == bytes.fromhex(answer or question)


@pytest.mark.parametrize(("make", "question", "answer"), EXAMPLES)
def test_a_request_with_any_byte_damaged_gets_no_reply(connect, make, question, answer):
    master, frame = connect(make()), bytes.fromhex(question)
    for n in range(len(frame)):
        assert master.ask(frame[:n] + bytes([frame[n] ^ 1]) + frame[n + 1 :], rest=2) == b""


@pytest.mark.parametrize(
    ("device", "question", "symbol", "raw"),
    [
        (Syl53x2p(1), "01 06 00 01 15 81 16 FA", "AL1", 5505),
        (Syl53x2p(1), "01 06 00 11 00 01 18 0F", "CF", 1),
        (Skx400s(1), "01 06 00 0A 15 81 67 38", "sp1", 5505),
        (Syl2381(5), "05 10 00 00 00 02 04 42 72 00 00 52 FC", "SV", 60.5),
        (Yudian(1), "81 81 43 00 E8 03 2C 04", "SV", 1000),
        (Yudian(1), "81 81 43 1B 01 00 45 1B", "Srun", 1),
    ],
)
def test_an_example_write_lands_in_its_parameter(connect, device, question, symbol, raw):
    connect(device).ask(question)
    assert device[symbol] == raw
    assert [write[1:] for write in device.writes] == [(device.symbols[symbol], raw)]


def test_an_over_range_yudian_gives_a_number_and_sets_its_alarm_bits(connect):
    device = at(1311.5, Yudian(1), SV=1000)
    device.sensor_open = True
    assert connect(device).ask("81 81 43 01 E8 03 2C 05") == bytes.fromhex("3B 33 E8 03 00 51 E8 03 0C 8C")
