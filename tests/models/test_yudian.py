"""What a Yudian's identity, decimals and four-word replies mean."""

import pytest

from bridge.simulator import Yudian
from tests.models.samples import AI_719P

each_protocol = pytest.mark.parametrize("protocol", ["aibus", "modbus"])
ALARMS = {"alarm_high", "alarm_low", "alarm_deviation_high", "alarm_deviation_low", "alarm_1", "alarm_2"}


def device_name(rig):
    return rig.retained["homeassistant/device/pid2mqtt_pid/config"]["device"]["model"]


@pytest.mark.parametrize(
    ("dpt", "shown", "raw"), [(0, 0, 30), (1, 1, 300), (2, 2, 3000), (128, 0, 300), (129, 1, 3000)]
)
def test_the_wire_has_one_decimal_more_than_the_display_from_dpt_128(rig_for, dpt, shown, raw):
    device = Yudian(1)
    device.registers[device.symbols["dPt"]] = dpt  # keyed in, 0 would become 128
    device["SV"] = device["P"] = raw
    rig = rig_for(device)
    assert (rig.state()["temperature"], rig.state()["setpoint"]) == (20, 30)
    assert (rig.settings()["proportional"], rig.settings()["decimals"]) == (30, shown)
    rig.do("setpoint", 60)
    assert device["SV"] == 2 * raw


def test_fewer_decimals_cannot_multiply_the_setpoint_of_a_running_heater(rig_for):
    device = Yudian(1)
    device["dPt"], device["SV"] = 2, 6500
    rig = rig_for(device, access="full", setpoint_max=80)
    assert rig.command("decimals", 1)["error"] == "not_allowed"
    rig.do("mode", "off")
    rig.do("decimals", 1)
    assert rig.run(5).command("mode", "heat")["error"] == "out_of_range"
    assert device.power() == 0


def test_a_dpt_outside_the_manual_gives_no_temperature_and_bars_writes(rig_for):
    device = Yudian(1)
    device["dPt"] = 9
    rig = rig_for(device)
    assert rig.state()["temperature"] is None
    assert rig.command("setpoint", 60)["error"] == "not_allowed"


@each_protocol
@pytest.mark.parametrize(
    ("identity", "name"),
    {5180: "AI-518", 5187: "AI-518P", 7080: "AI-708", 7087: "AI-708P", 7190: "AI-719", 7197: "AI-719P"}.items(),
)
def test_a_model_shows_just_the_parameters_that_it_has(rig_for, identity, name, protocol):
    device = Yudian(1, identity, protocol)
    rig = rig_for(device)
    published = {key: value for key, value in (rig.settings() | rig.state()).items() if key in AI_719P}
    assert published.keys() == {key for key, sample in AI_719P.items() if sample.symbol in (None, *device.symbols)}
    assert None not in published.values()
    assert device_name(rig) == name


def test_an_identity_that_several_models_share_shows_the_extras_that_answer(rig_for):
    plain, equipped = Yudian(1, 8080), Yudian(1, 7197)
    equipped["identity"] = 8080
    extras = {"manual", "program_points", "ramp_rate"}
    assert not extras & rig_for(plain).settings().keys()
    assert extras <= rig_for(equipped).settings().keys()


def test_a_parameter_of_another_model_is_refused(rig_for):
    rig = rig_for(Yudian(1, 5180), access="full")
    assert rig.command("manual", "on")["error"] == "not_allowed"
    assert rig.written() == []


@pytest.mark.parametrize(
    "options", [{"identity": 768}, {"identity": 7048}, {"identity": 4321}, {"identity": 5187, "firmware": 7}], ids=str
)
def test_a_model_with_no_known_map_is_a_read_only_thermometer_in_celsius(rig_for, options):
    rig = rig_for(Yudian(1, **options), access="full")
    assert {"temperature": 20, "unit": "C", "setpoint": None, "mode": None}.items() <= rig.state().items()
    for key, payload in {"mode": "off", "setpoint": 50, "decimals": 2}.items():
        result = rig.command(key, payload)
        assert result["error"] == "not_allowed"
        assert "thermometer" in result["message"]
    assert rig.written() == []


@pytest.mark.parametrize(("identity", "name"), {256: "flow", 257: "batch", 258: "pressure", 512: "AI-301M"}.items())
def test_an_instrument_of_another_kind_is_named_and_not_polled(rig_for, identity, name):
    rig = rig_for(Yudian(1, identity))
    assert rig.state()["temperature"] is None
    assert name in rig.state()["problem"]
    assert {exchange.register for exchange in rig.line.log} == {rig.device.symbols["identity"]}
    assert rig.command("mode", "off")["error"] == "not_allowed"


@pytest.mark.parametrize("temperature", [25.6, 76.8, 518.0])
def test_a_temperature_is_not_taken_for_an_identity_in_standard_modbus_mode(rig_for, temperature):
    device = Yudian(1, 4321, "modbus")
    device.kettle.temperature = temperature
    assert rig_for(device).state()["temperature"] == temperature


def test_standard_modbus_mode_is_explained_and_never_misread(rig_for):
    rig = rig_for(Yudian(1, 7190, "standard"))
    assert "AI-719 is in standard Modbus mode" in rig.state()["problem"]
    assert {state["temperature"] for state in rig.published("pid/state")} == {None}
    assert rig.command("setpoint", 50)["error"] == "not_allowed"
    assert rig.written() == []


@each_protocol
@pytest.mark.parametrize(
    ("levels", "raised"),
    [
        ({}, set()),
        ({"HiAL": 100}, {"alarm_high", "alarm_1"}),
        ({"LoAL": 300}, {"alarm_low", "alarm_2"}),
        ({"SV": 100, "dHAL": 50}, {"alarm_deviation_high", "alarm_1"}),
        ({"dLAL": -50}, {"alarm_deviation_low", "alarm_2"}),
    ],
)
def test_each_alarm_raises_its_flag_and_its_active_low_relay(rig_for, protocol, levels, raised):
    device = Yudian(1, protocol=protocol)
    for symbol, raw in levels.items():
        device[symbol] = raw
    state = rig_for(device).state()
    assert {key: state[key] for key in ALARMS} == {key: key in raised for key in ALARMS}


@each_protocol
def test_a_negative_output_is_cooling_and_leaves_the_alarms_alone(rig_for, monkeypatch, protocol):
    device = Yudian(1, protocol=protocol)
    live = device._live
    monkeypatch.setattr(device, "_live", lambda symbol: 0x60EC if symbol == "status" else live(symbol))
    state = rig_for(device).state()
    assert (state["output"], state["mode"], state["action"]) == (-20, "heat", "cooling")
    assert not any(state[key] for key in ALARMS)


def test_a_plausible_reading_is_withheld_while_the_input_is_out_of_range(rig_for):
    device = Yudian(1)
    device.sensor_open = True
    state = rig_for(device).state()
    assert (state["temperature"], state["sensor_fault"]) == (None, True)


def test_an_invalid_code_is_published_as_null(rig_for):
    device = Yudian(1)
    device["I"], device["d"] = 32512, 32000
    settings = rig_for(device).settings()
    assert (settings["integral"], settings["derivative"]) == (None, 3200)


@pytest.mark.parametrize("mode", ["Retransmit temperature", "Retransmit setpoint"])
def test_a_control_mode_that_does_not_regulate_is_never_written(rig_for, mode):
    rig = rig_for(Yudian(1), access="full")
    assert rig.command("control_mode", mode)["error"] == "not_allowed"
    assert rig.written() == []


@pytest.mark.parametrize(("identity", "manual"), [(7190, True), (8080, False)])
def test_code_2_is_manual_control_on_v8_models_only(rig_for, identity, manual):
    device = Yudian(1, 7190)
    device["identity"], device["AMAn"] = identity, 2
    assert rig_for(device).settings()["manual"] is manual


def test_manual_control_that_is_fixed_on_the_keypad_stays_fixed(rig_for):
    device = Yudian(1, 7190)
    device["AMAn"] = 3
    rig = rig_for(device, access="full")
    assert rig.command("manual", "on")["error"] == "not_allowed"
    rig.do("mode", "off")
    assert rig.written() == [(device.symbols["Srun"], 1)]
