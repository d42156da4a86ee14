"""Each fixture cleans up after itself, and a test that fails shows the logs of its bridges."""

import os
import subprocess
from contextlib import ExitStack
from itertools import count

import pytest

from bridge.simulator import Line, PtyServer
from tests.support.families import FAMILIES
from tests.support.real import PID2MQTT, Bridge
from tests.support.virtual import entry_for


@pytest.fixture
def stack():
    with ExitStack() as resources:
        yield resources


@pytest.fixture
def device():
    """The quickest family, for tests in which the controller is not the point. It reads 21 °C."""
    return FAMILIES["syl-2381"](temperature=21)


@pytest.fixture
def plug_in(stack):
    """Put devices on a pseudo-terminal, and give its server."""
    return lambda *devices, link=None, **line: stack.enter_context(PtyServer(Line(devices, **line), link))


@pytest.fixture
def bridge_for(tmp_path, stack, plug_in):
    """A bridge that is yet to be started. Without a `port`, the device is plugged in for it."""
    numbers = count()

    def make(broker, device, port=None, **config):
        folder = tmp_path / f"bridge-{next(numbers)}"
        folder.mkdir()
        config.setdefault("controllers", [entry_for(device)])
        bridge = Bridge(folder, broker.port, port or plug_in(device).port, **config)
        stack.callback(_end, bridge)
        return bridge

    return make


@pytest.fixture
def bridge(broker, observer, device, bridge_for):
    """A running bridge, whose loop `pid` is ready for commands."""
    running = bridge_for(broker, device).start()
    observer.wait("pid2mqtt/pid/state", temperature=21, mode="heat")
    observer.wait("pid2mqtt/bridge/availability", "online")
    return running


@pytest.fixture
def launch(stack):
    """Start a command that keeps running, with its output on a pipe."""

    def start(*arguments, **options):
        command = [*PID2MQTT, *map(str, arguments)]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options))
        stack.callback(process.kill)
        return process

    return start


@pytest.fixture
def run_as_printed(tmp_path, broker, launch):
    """Run a config that a command printed. Only the environment points it at the test's broker and folder."""

    def run(text):
        file = tmp_path / "printed.yaml"
        file.write_text(text)
        own = {"MQTT__HOST": "127.0.0.1", "MQTT__PORT": broker.port, "STATE_DIR": tmp_path}
        return launch("run", "--config", file, env=os.environ | {f"PID2MQTT_{k}": str(v) for k, v in own.items()})

    return run


def _end(bridge):
    if bridge.process:
        bridge.kill()
        print(bridge.log[-5000:])
