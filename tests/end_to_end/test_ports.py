"""A serial port that is not to be had costs one log line with the remedy, and no restart."""

import os
from pathlib import Path

import serial

from tests.support.real import PID2MQTT, need

AVAILABILITY = "pid2mqtt/pid/availability"


def assert_down(bridge, observer, *words):
    observer.wait(AVAILABILITY, "offline")
    bridge.wait_for_log(words[-1])
    assert all(word in bridge.errors[0] for word in words)
    assert observer.command("pid", "setpoint", "90")["error"] == "offline"


def assert_recovers(bridge, observer, device):
    observer.wait(AVAILABILITY, "online")
    assert observer.command("pid", "setpoint", "40")["ok"]
    assert [raw for *_, raw in device.writes] == [40]
    assert len(bridge.errors) == len(set(bridge.errors))
    assert bridge.log.count("works again") == 1


def test_a_port_that_is_missing_at_the_start(tmp_path, broker, observer, device, plug_in, bridge_for):
    link = tmp_path / "ttyUSB0"
    observer.client.publish(AVAILABILITY, "online", retain=True)  # as a run that was killed leaves it
    bridge = bridge_for(broker, device, link).start()
    assert_down(bridge, observer, str(link), "plug the adapter in")
    plug_in(device, link=link)
    assert_recovers(bridge, observer, device)


def test_a_port_that_is_unplugged_and_plugged_in_again(tmp_path, broker, observer, device, plug_in, bridge_for):
    link = tmp_path / "ttyUSB0"
    adapter = plug_in(device, link=link)
    bridge = bridge_for(broker, device, link).start()
    observer.wait(AVAILABILITY, "online")
    adapter.close()
    assert_down(bridge, observer, f"{link} was lost", "check the adapter and its cable")
    plug_in(device, link=link)
    assert_recovers(bridge, observer, device)


def test_a_port_that_is_forbidden(broker, observer, device, plug_in, bridge_for):
    port = Path(plug_in(device).port)
    port.chmod(0)
    # Root gives up its right to ignore a file's mode, yet can still read a Python that is in its home.
    unprivileged = [need("setpriv"), "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    bridge = bridge_for(broker, device, port).start(command=[*unprivileged, *PID2MQTT])
    assert_down(bridge, observer, str(port), "dialout")
    port.chmod(0o600)
    assert_recovers(bridge, observer, device)


def test_a_port_that_another_process_holds(broker, observer, device, plug_in, bridge_for):
    port = plug_in(device).port
    with serial.Serial(port, exclusive=True):
        bridge = bridge_for(broker, device, port).start()
        assert_down(bridge, observer, port, "held by another program: stop that one")
    assert_recovers(bridge, observer, device)
