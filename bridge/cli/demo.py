"""`pid2mqtt demo`: the real bridge, between a simulated brewery and a broker."""

import json
import shlex
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from paho.mqtt.client import Client

from bridge.cli.board import Board
from bridge.cli.broker import embedded_broker, free_port
from bridge.cli.failure import Failure
from bridge.cli.remote import ANSWER_WITHIN, broker_settings, subscribed
from bridge.cli.run import on_termination
from bridge.cli.simulate import brewery_config
from bridge.config import BRIDGE, MqttSettings, Settings, load_settings
from bridge.mqtt.topics import RETAINED_SUBJECTS, Topics
from bridge.service import Service
from bridge.simulator import Line, TcpServer, brewery

SPEED = 10
# On a user's broker, their real bridge may have the usual base topic, and would lose its devices to ours.
GUEST_TOPIC = "pid2mqtt_demo"
MASH = "Step mash"
PROGRAMS = {
    MASH: [(66, 0, 10), (72, 5, 20), (76, 5, 10)],
    "Single infusion": [(67, 0, 60), (76, 10, 10)],
}


def run_demo(seconds: float | None, broker: str | None, username: str | None, password: str | None) -> None:
    ends = [time.monotonic() + (seconds if seconds is not None else float("inf"))]
    on_termination(lambda: ends.append(0))
    with ExitStack() as stack:
        if broker:
            mqtt = broker_settings(broker, GUEST_TOPIC, username, password)
        else:
            mqtt = MqttSettings(host="127.0.0.1", port=free_port(), version="3.1.1")
            stack.enter_context(embedded_broker(mqtt.endpoint[1]))
        simulator = stack.enter_context(TcpServer(Line(brewery(), speed=SPEED)))
        settings = _settings(Path(stack.enter_context(tempfile.TemporaryDirectory())), simulator.port, mqtt)
        ids = [loop.id for entry in settings.controllers for loop in entry.loops()]
        board, topics = Board(ids, _introduction(mqtt)), Topics(mqtt)
        client = stack.enter_context(
            subscribed(mqtt, [topics.of("+", "state"), topics.of("+", "result")], board.receive)
        )
        stack.callback(_clear, client, topics, [*ids, BRIDGE])
        bridge = stack.enter_context(_running(Service(settings)))
        stack.enter_context(board.shown())

        orders = [("program", MASH), ("program_control", "start")]
        while time.monotonic() < min(ends) and board.watched:
            if not bridge.is_alive():
                raise Failure("The bridge stopped")
            if orders and "mash" in board.states:
                key, payload = orders.pop(0)
                client.publish(topics.command("mash", key), payload)
            time.sleep(0.2)


def _settings(folder: Path, port: str, mqtt: MqttSettings) -> Settings:
    (folder / "programs").mkdir()
    for name, rows in PROGRAMS.items():
        steps = [dict(zip(("temperature", "ramp_minutes", "soak_minutes"), row, strict=True)) for row in rows]
        (folder / "programs" / f"{name}.json").write_text(json.dumps({"unit": "C", "steps": steps}))
    config = folder / "demo.yaml"
    config.write_text(f"state_dir: state\n{brewery_config(port)}")
    return replace(load_settings(config, environment={}), mqtt=mqtt)


def _introduction(mqtt: MqttSettings) -> list[str]:
    address = "{}:{}".format(*mqtt.endpoint)
    installed = shutil.which("pid2mqtt", path=Path(sys.executable).parent)
    if installed and Path(installed).is_relative_to(Path.cwd()):
        installed = str(Path(installed).relative_to(Path.cwd()))
    command = [installed] if installed else [sys.executable, "-m", "bridge"]
    command += ["set", "hlt", "setpoint", "80", "--broker", address]
    command += ["--base-topic", GUEST_TOPIC] * (mqtt.base_topic == GUEST_TOPIC)
    command += ["--username", mqtt.username, "--password", "PASSWORD"] if mqtt.username else []
    return [
        f"A simulated brewery at {SPEED} times real speed, as it arrives over MQTT",
        f"The broker is {address}, and the topics are under {mqtt.base_topic}/",
        "Ctrl-C ends it. From a second terminal, try:",
        f"  {shlex.join(command)}",
    ]


@contextmanager
def _running(service: Service) -> Iterator[threading.Thread]:
    thread = threading.Thread(target=service.run, name="bridge")
    thread.start()
    try:
        yield thread
    finally:
        service.stop()
        thread.join()


def _clear(client: Client, topics: Topics, ids: list[str]) -> None:
    """Leave nothing of the demo on the broker, or in Home Assistant."""
    _erase(client, [topics.discovery(loop_id) for loop_id in ids])
    time.sleep(0.5)  # the entities must be gone before their states are
    _erase(client, [topics.of(loop_id, subject) for loop_id in ids for subject in (*RETAINED_SUBJECTS, "info")])


def _erase(client: Client, topics: list[str]) -> None:
    # Wait for the broker's word: hanging up while it still talks to us resets the connection, and loses the rest.
    *_, last = (client.publish(topic, qos=1, retain=True) for topic in topics)
    with suppress(RuntimeError):  # the broker has gone
        last.wait_for_publish(ANSWER_WITHIN)
