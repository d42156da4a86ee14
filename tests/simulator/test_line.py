"""Wire timing, each manual's strictness, and the faults of a reply."""

import pytest

from bridge.simulator import (
    Corrupt,
    Late,
    Line,
    Refuse,
    SanupSdu,
    Silent,
    Skx400s,
    Split,
    Stranger,
    Stray,
    Syl53x2p,
    Syl2381,
    WrongAddress,
    Yudian,
    brewery,
)
from bridge.simulator.frames import Framing, crc, seal

CHARACTER = 10 / 9600
READ_PV = bytes.fromhex("01 03 10 01 00 01 D1 0A")
PV_IS_20 = seal(Framing.RTU, 1, bytes.fromhex("03 02 00 C8"))


def rtu(text):
    return bytes.fromhex(text) + crc(bytes.fromhex(text))


@pytest.mark.parametrize("baud", [1200, 9600])
def test_a_reply_arrives_whole_after_both_frames_and_the_turnaround(baud):
    line = Line([Syl53x2p(1)], baud=baud)
    line.send(READ_PV, 5.0)
    arrival = line.next_arrival()
    assert arrival == pytest.approx(5.0 + 15 * 10 / baud + 0.010)
    assert line.receive(arrival - 0.0001) == b""
    assert line.receive(arrival) == PV_IS_20
    assert line.next_arrival() is None
    (exchange,) = line.log
    assert (exchange.start, exchange.end, exchange.register, exchange.answered) == (5.0, arrival, 0x1001, True)


def test_all_three_framings_share_a_line(connect):
    master = connect(*brewery())
    for device in master.line.devices:
        assert master.read(0x04 if isinstance(device, Syl2381) else 0x01, device, rest=0.004)
    assert [exchange.device for exchange in master.line.log] == master.line.devices
    assert master.line.violations == []


def test_a_device_ignores_its_address_in_another_framing(connect):
    master = connect(SanupSdu(1), Yudian(1))
    assert master.ask(READ_PV) == b""
    assert master.line.log[-1].device is None


def test_two_devices_at_one_address_garble_each_other(connect):
    assert PV_IS_20 not in connect(Syl53x2p(1), Skx400s(1)).ask(READ_PV)


def test_an_echo_comes_first_and_even_from_an_absent_device(connect):
    assert connect(Syl53x2p(1), echo=True).ask(READ_PV) == READ_PV + PV_IS_20
    assert connect(Syl53x2p(2), echo=True).ask(READ_PV) == READ_PV


def test_the_log_keeps_only_its_history(connect):
    master = connect(Syl53x2p(1), history=2)
    for _ in range(5):
        master.ask(READ_PV)
    assert len(master.line.log) == 2


def test_a_pause_breaks_an_rtu_frame_but_not_an_ascii_one(connect):
    master = connect(Syl53x2p(1), SanupSdu(1))
    assert master.ask(READ_PV[:4]) + master.ask(READ_PV[4:], rest=0.01) == b""
    assert master.ask(b":010300020") + master.ask(b"001F9\r\n", rest=0.5) == b":01030200F00A\r\n"


@pytest.mark.parametrize("family", [Syl53x2p, Skx400s])
def test_an_auber_wants_300_ms_after_its_last_exchange(connect, family):
    master = connect(family(1))
    assert [bool(master.ask(READ_PV, rest)) for rest in (0, 0.3, 0.299, 0.3)] == [True, True, False, True]
    assert [violation.reason for violation in master.line.violations] == ["299.0 ms of rest, not 300 ms"]


@pytest.mark.parametrize(("pacing", "answered"), [("device", True), ("bus", False)])
def test_other_traffic_counts_only_under_bus_pacing(connect, pacing, answered):
    master = connect(Yudian(2), Syl53x2p(1), pacing=pacing)
    master.read("SV")
    assert bool(master.ask(READ_PV, rest=0.01)) is answered
    assert master.ask(READ_PV, rest=0.3)


def test_a_syl_2381_wants_three_and_a_half_characters_of_silence(connect):
    master = connect(Syl2381(1))
    assert [bool(master.read("PV", rest=n * CHARACTER)) for n in (0, 3.5, 3.4)] == [True, True, False]


@pytest.mark.parametrize(
    ("device", "frame"),
    [
        (Syl53x2p(1), rtu("01 03 0000 0002")),
        (Syl53x2p(1), rtu("01 10 0000 0001 02 0100")),
        (Skx400s(1), rtu("01 03 1001 0004")),
        (Syl2381(1), rtu("01 03 0164 0004")),
        (Syl2381(1), rtu("01 06 0000 0001")),
        (SanupSdu(1), b":010300010002F9\r\n"),
        (Yudian(1, protocol="modbus"), rtu("01 03 0000 0001")),
        (Yudian(1, protocol="standard"), rtu("01 03 0000 0015")),
    ],
)
def test_a_count_or_function_outside_the_manual_gets_silence_and_is_recorded(connect, device, frame):
    master = connect(device)
    assert master.ask(frame) == b""
    assert [violation.device for violation in master.line.violations] == [device]


def test_a_stranger_answers_any_register(connect):
    master = connect(Stranger(1))
    assert len(master.ask(READ_PV)) == 7
    assert len(master.ask(rtu("01 03 7000 0004"), rest=0.004)) == 13
    assert master.ask(rtu("01 01 0000 0008")) == rtu("01 81 01")


@pytest.mark.parametrize(
    ("fault", "reply"),
    [
        (Silent(), b""),
        (Corrupt(), PV_IS_20[:3] + b"\x01" + PV_IS_20[4:]),
        (WrongAddress(), rtu("02 03 02 00C8")),
        (Stray(b"\x00\xff"), b"\x00\xff" + PV_IS_20),
        (Refuse(4), rtu("01 83 04")),
    ],
)
def test_a_fault_spoils_one_reply(connect, fault, reply):
    master = connect(Syl53x2p(1))
    master.device.kettle.frozen = True
    master.device.faults.append(fault)
    assert [master.ask(READ_PV), master.ask(READ_PV)] == [reply, PV_IS_20]


def test_a_split_reply_comes_in_two_pieces():
    line = Line([Syl53x2p(1)])
    line.devices[0].faults.append(Split(0.05))
    line.send(READ_PV, 0)
    assert line.receive(0.05) == PV_IS_20[:3]
    assert line.next_arrival() == pytest.approx(15 * CHARACTER + 0.06)
    assert line.receive(1) == PV_IS_20[3:]


@pytest.mark.parametrize(
    ("second_request_at", "clean"), [(0.4, True), (0.5, False), (0.52, False)], ids=["clear", "reply", "request"]
)
def test_a_late_reply_garbles_whatever_it_overlaps(second_request_at, clean):
    line = Line([Syl53x2p(1), Stranger(2)])
    line.devices[0].faults.append(Late(0.5))
    line.send(READ_PV, 0)
    line.send(rtu("02 03 0000 0001"), second_request_at)
    received = line.receive(1)
    assert (PV_IS_20 in received, rtu("02 03 02 00E6") in received) == (clean, clean)


@pytest.mark.parametrize(("fault", "setpoint"), [(Silent(), 700), (Corrupt(), 700), (Refuse(2), 650)])
@pytest.mark.parametrize("protocol", ["aibus", "modbus"])
def test_only_a_refusal_keeps_a_write_from_being_taken(connect, protocol, fault, setpoint):
    master = connect(Yudian(1, protocol=protocol))
    master.device.faults.append(fault)
    master.write("SV", 700)
    assert (master.device["SV"], len(master.device.writes)) == (setpoint, 1)


def test_a_fault_source_is_asked_for_every_reply(connect):
    master = connect(Yudian(1))
    master.device.fault_source = iter([None, Silent(), None]).__next__
    assert [bool(master.read("SV")) for _ in range(3)] == [True, False, True]
