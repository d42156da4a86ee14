"""The unit, as systemd itself judges it."""

import subprocess
import sys

import pytest

from tests.deployment.tools import CONFIG, run
from tests.support.real import need


@pytest.fixture
def unit(tmp_path):
    """systemd checks that the program exists, so the copy names one that does."""
    text = (CONFIG / "systemd/pid2mqtt.service").read_text()
    copy = tmp_path / "pid2mqtt.service"
    copy.write_text(text.replace("/opt/pid2mqtt/bin/pid2mqtt", sys.executable))
    return copy


def test_systemd_understands_every_line(unit):
    done = subprocess.run([need("systemd-analyze"), "verify", unit], capture_output=True, text=True)
    complaints = [line for line in done.stderr.splitlines() if unit.name in line]  # it reads the machine's units too
    assert (done.returncode, complaints) == (0, [])


def test_its_exposure_is_at_most_2_of_10(unit):
    assert "exposure level" in run(need("systemd-analyze"), "security", "--offline=true", "--threshold=20", unit)
