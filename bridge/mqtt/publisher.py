"""What the control loops report, as MQTT messages."""

import json
import threading
from collections.abc import Collection, Mapping
from typing import Protocol

from bridge import __version__
from bridge.config import BRIDGE, Settings
from bridge.control.description import Description
from bridge.control.site import Payload
from bridge.control.worker import Health
from bridge.mqtt.discovery import bridge_device, loop_device
from bridge.mqtt.registry import Registry
from bridge.mqtt.topics import OFFLINE, ONLINE, Topics


class Publish(Protocol):
    def __call__(self, topic: str, payload: str, *, retain: bool) -> None: ...


class Publisher:
    def __init__(self, settings: Settings, topics: Topics, publish: Publish) -> None:
        self._topics, self._publish = topics, publish
        self._lock = threading.RLock()
        self._registry = Registry(topics, lambda topic, payload: publish(topic, payload, retain=True))
        self._rosters: dict[str, Collection[str] | None] = {bus.key: None for bus in settings.buses}
        self._programs: tuple[str, ...] = ()
        self._program_loops: dict[str, Description] = {}
        self._uploads: dict[str, Payload] = {}
        self._info: Payload = {}
        self._registry.announce(BRIDGE, bridge_device(settings, topics))

    # As the loops' listener

    def available(self, loop_id: str, online: bool) -> None:
        self._publish(self._topics.of(loop_id, "availability"), ONLINE if online else OFFLINE, retain=True)

    def described(self, description: Description) -> None:
        with self._lock:
            self._program_loops.pop(description.id, None)
            if description.runs_programs:
                self._program_loops[description.id] = description
            self._registry.announce(description.id, loop_device(description, self._topics, self._programs))

    def reported(self, loop_id: str, subject: str, payload: Payload) -> None:
        if subject != "upload":
            self._publish(self._topics.of(loop_id, subject), json.dumps(payload), retain=True)
            return
        with self._lock:
            self._uploads[loop_id] = payload
            # A select complains of a state that is not among its options.
            listed = payload | {"file": payload["file"] if payload["file"] in self._programs else None}
            self._publish(self._topics.of(loop_id, subject), json.dumps(listed), retain=True)

    def happened(self, loop_id: str, subject: str, payload: Payload) -> None:
        self._publish(self._topics.of(loop_id, subject), json.dumps(payload), retain=False)

    def enrolled(self, bus: str, loop_ids: Collection[str] | None) -> None:
        with self._lock:
            self._rosters[bus] = loop_ids

    # For the bridge as a whole

    def found_discovery(self, topic: str, payload: bytes) -> None:
        with self._lock:
            self._registry.found(topic, payload)

    def sweep(self) -> None:
        with self._lock:
            if None not in self._rosters.values():
                living = {loop_id for roster in self._rosters.values() for loop_id in roster or ()}
                self._program_loops = {key: loop for key, loop in self._program_loops.items() if key in living}
                self._registry.sweep(living)

    def offer_programs(self, names: tuple[str, ...]) -> None:
        with self._lock:
            if names == self._programs:
                return
            self._programs = names
            for loop in list(self._program_loops.values()):
                self.described(loop)
                if loop.id in self._uploads:
                    self.reported(loop.id, "upload", self._uploads[loop.id])

    def report_health(self, buses: Mapping[str, Health]) -> None:
        info = {"version": __version__, "buses": {key: health._asdict() for key, health in buses.items()}}
        if info != self._info:
            self._info = info
            self.reported(BRIDGE, "info", info)
