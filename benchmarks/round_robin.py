"""The baseline: it reads every register of every SYL-53X2P in turn, and the whole line waits out each gap.

It takes the bridge's command line and config, and sends a waiting setpoint ahead of the next read.
"""

import json
import sys
import time
from itertools import cycle
from pathlib import Path
from queue import SimpleQueue

import serial
import yaml
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from bridge.models.syl53x2p import TABLE
from bridge.protocols import ModbusRtu, Read, Request, Write

GAP = 0.302


def main() -> None:
    config = yaml.safe_load(Path(sys.argv[-1]).read_text())
    addresses = {entry["id"]: entry["address"] for entry in config["controllers"]}
    commands: SimpleQueue[tuple[str, float]] = SimpleQueue()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _client, _data, m: commands.put((m.topic.split("/")[1], float(m.payload)))
    client.connect(config["mqtt"]["host"], config["mqtt"]["port"])
    client.subscribe("pid2mqtt/+/set/setpoint")
    client.loop_start()
    port, framing = serial.Serial(config["buses"][0]["port"], timeout=0.3), ModbusRtu()

    def ask(loop: str, request: Request) -> object:
        time.sleep(max(0, free_at[0] - time.monotonic()))
        port.write(sent := framing.encode(addresses[loop], request))
        answer = framing.decode(sent, port.read(framing.reply_size(sent)))
        free_at[0] = time.monotonic() + GAP
        return answer

    free_at = [0.0]
    keys = {row.register: row.key for row in TABLE}
    states: dict[str, dict[str, float]] = {loop: {} for loop in addresses}
    for loop, register in cycle([(loop, register) for loop in addresses for register in keys]):
        time.sleep(max(0, free_at[0] - time.monotonic()))
        if not commands.empty():
            commanded, setpoint = commands.get()
            ask(commanded, Write(0, (round(setpoint * 10),)))
        if isinstance(words := ask(loop, Read(register)), tuple):
            states[loop][keys[register]] = words[0] / 10
            client.publish(f"pid2mqtt/{loop}/state", json.dumps(states[loop]), retain=True)


if __name__ == "__main__":
    main()
