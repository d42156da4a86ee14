"""The bridge as a process, between simulated controllers on a pseudo-terminal and a broker."""

from tests.support.families import FAMILIES
from tests.support.virtual import entry_for

STATE = "pid2mqtt/pid/state"


def test_a_loop_is_read_set_switched_off_and_after_a_restart_on_again(family, broker, observer, plug_in, bridge_for):
    device = family(temperature=21)
    server = plug_in(device)
    bridge = bridge_for(broker, device, server.port, controllers=[entry_for(device, setpoint_max=80)]).start()
    observer.wait(STATE, temperature=21, unit="C", mode="heat")
    observer.wait("pid2mqtt/pid/availability", "online")
    components = observer.wait("homeassistant/device/pid2mqtt_pid/config")["components"]
    assert "climate" in {component["platform"] for component in components.values()}
    assert not device.writes

    result = observer.command("pid", "setpoint", "65")
    assert (result["ok"], result["value"], family.degrees(device)) == (True, 65, 65)
    observer.wait(STATE, setpoint=65, action="heating")

    writes = list(device.writes)
    refusal = observer.command("pid", "setpoint", "81")
    assert (refusal["error"], list(device.writes)) == ("out_of_range", writes)
    assert "80" in refusal["message"]

    assert observer.command("pid", "mode", "off")["ok"]
    observer.wait(STATE, mode="off", output=0, setpoint=65)

    writes = list(device.writes)
    assert bridge.stop() == 0
    observer.wait("pid2mqtt/bridge/availability", "offline")
    device.kettles[0].temperature = 23  # tells the new run's state from the old
    bridge.start()
    observer.wait(STATE, temperature=23, mode="off", output=0, setpoint=65)
    assert list(device.writes) == writes

    assert observer.command("pid", "mode", "heat")["ok"]
    observer.wait(STATE, mode="heat", action="heating", setpoint=65)
    assert family.degrees(device) == 65
    assert not bridge.errors


def test_every_family_shares_one_line(broker, observer, plug_in, bridge_for):
    devices = {name: family(n, temperature=20 + n) for n, (name, family) in enumerate(FAMILIES.items(), 1)}
    controllers = [entry_for(device, id=name) for name, device in devices.items()]
    bridge_for(broker, devices["syl-2381"], plug_in(*devices.values()).port, controllers=controllers).start()

    for name, device in devices.items():
        observer.wait(f"pid2mqtt/{name}/state", temperature=20 + device.address, mode="heat")
        observer.client.publish(f"pid2mqtt/{name}/set/setpoint", 50 + device.address)
    for name, device in devices.items():
        observer.wait(f"pid2mqtt/{name}/result", ok=True, value=50 + device.address)
        assert FAMILIES[name].degrees(device) == 50 + device.address
        assert {state["temperature"] for state in observer.on(f"pid2mqtt/{name}/state")} <= {20 + device.address, None}


def test_buses_keep_to_themselves_and_outlive_each_other(broker, observer, plug_in, bridge_for):
    devices = {"shed": FAMILIES["syl-2381"](1, 21), "cellar": FAMILIES["syl-2381"](1, 12)}
    servers = {name: plug_in(device) for name, device in devices.items()}
    buses = [{"name": name, "port": server.port} for name, server in servers.items()]
    controllers = [entry_for(device, id=name, bus=name) for name, device in devices.items()]
    bridge_for(broker, devices["shed"], "unused", buses=buses, controllers=controllers).start()
    observer.wait("pid2mqtt/shed/state", temperature=21)
    observer.wait("pid2mqtt/cellar/state", temperature=12)

    servers["shed"].close()
    observer.wait("pid2mqtt/shed/availability", "offline")
    assert observer.command("shed", "setpoint", "40")["error"] == "offline"
    assert observer.command("cellar", "setpoint", "30")["ok"]
    assert (devices["cellar"]["SV"], list(devices["shed"].writes)) == (30, [])
