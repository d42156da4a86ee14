import errno
import json
import os

import pytest

from bridge.simulator import Syl2381
from tests.support.families import FAMILIES

FILE = "state/pid2mqtt.loop.pid.json"


@pytest.fixture
def rig(rig_for):
    return rig_for(FAMILIES["syl-2381"](), settle=3)


def test_the_setpoint_is_on_disk_before_the_write(rig):
    rig.send("mode", "off")
    rig.until(rig.written)
    saved = json.loads((rig.folder / FILE).read_text())
    assert (saved["format"], saved["parked"]["setpoints"]) == (1, {"setpoint": 65})


def test_format_1_opens_whole(tmp_path, rig_for):
    """This text is a released format. It must open in every later version, so it never changes."""
    (tmp_path / "state").mkdir()
    (tmp_path / FILE).write_text("""{"format": 1,
        "parked": {"setpoints": {"setpoint": 152.0}, "unit": "F", "decimals": 1, "direction": "heat", "at": -100.0},
        "chosen": null, "program_points": 2, "loading": false,
        "program": {"name": "Mash", "file": "mash.yaml", "unit": "C", "ramps_in": false,
                    "steps": [{"temperature": 66.0, "ramp_minutes": 0.0, "soak_minutes": 60.0}]}}""")
    device = Syl2381(1)
    device["SV"] = -100.0
    rig = rig_for(device, settle=3)
    assert (rig.state()["mode"], rig.state()["setpoint"]) == ("off", 66.7)
    assert rig.site.memory("pid").value.program.steps[0].soak_minutes == 60


@pytest.mark.parametrize(
    "damage",
    [
        lambda good: b"",
        lambda good: good[: len(good) // 2],
        lambda good: b"\xff\x00" * 50,
        lambda good: b"[" * 100_000,
        lambda good: b"[1]",
        lambda good: good.replace(b"65.0", b"NaN"),
        lambda good: good.replace(b"65.0", b'"hot"'),
        lambda good: good.replace(b'"format": 1', b'"format": 2'),
    ],
)
def test_a_damaged_file_is_set_aside_and_turns_nothing_on(rig, caplog, damage):
    rig.do("mode", "off")
    file, since = rig.folder / FILE, rig.now
    file.write_bytes(damaged := damage(file.read_bytes()))
    rig.restart()
    rig.run(3)
    assert caplog.text.count("set aside") == 1
    assert file.with_name(f"{file.name}.damaged-1").read_bytes() == damaged
    assert (rig.state()["mode"], rig.state()["setpoint"]) == ("off", None)
    assert "send a setpoint" in rig.command("mode", "heat")["message"]
    rig.do("setpoint", 50)
    assert rig.written(since) == []
    rig.do("mode", "heat")
    assert rig.device["SV"] == 50


@pytest.mark.parametrize("failure", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_takes_nothing_does_not_stop_off_and_spoils_no_file(rig, monkeypatch, caplog, failure):
    rig.do("mode", "off")
    rig.do("mode", "heat")
    before = (rig.folder / FILE).read_text()

    def fail(_):
        raise OSError(failure, os.strerror(failure))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        assert "restart would lose" in rig.do("mode", "off")["message"]
        assert rig.run(60).device.power() == 0
    assert (rig.folder / FILE).read_text() == before
    assert caplog.text.count("cannot be saved") == 1
    rig.run(30).restart()
    assert rig.run(3).state()["setpoint"] == 65


def test_a_state_dir_that_cannot_be_made_does_not_stop_off_or_on(tmp_path, rig_for):
    (tmp_path / "state").write_text("a file is in the way")
    rig = rig_for(Syl2381(1), settle=3)
    rig.do("mode", "off")
    rig.do("mode", "heat")
    assert rig.device["SV"] == 65
