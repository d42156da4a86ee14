"""What the control loops share: where they report, and where they keep things."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from bridge.control.commands import Command, Done, Refused
from bridge.control.description import Description
from bridge.control.memory import Memory
from bridge.control.store import Store
from bridge.programs.library import Library
from bridge.quantities import quoted

log = logging.getLogger(__name__)

Payload = dict[str, Any]


class Listener(Protocol):
    """Called from every bus's thread."""

    def available(self, loop_id: str, online: bool) -> None: ...

    def described(self, description: Description) -> None: ...

    def reported(self, loop_id: str, subject: str, payload: Payload) -> None:
        """Something that holds until it is reported anew."""

    def happened(self, loop_id: str, subject: str, payload: Payload) -> None:
        """Something that is news only once."""

    def enrolled(self, bus: str, loop_ids: Collection[str] | None) -> None:
        """The loops that a bus has or may turn out to have. None while a first scan has yet to tell."""


@dataclass(frozen=True)
class Site:
    listener: Listener
    library: Library
    state_dir: Path
    node: str  # sets this bridge's files apart from another's in the same folder

    def file(self, kind: str, name: str) -> Path:
        return self.state_dir / f"{self.node}.{kind}.{name}.json"

    def memory(self, loop_id: str) -> Store[Memory]:
        return Store(self.file("loop", loop_id), Memory())

    def answer(self, command: Command, result: Done | Refused) -> None:
        self.listener.happened(command.loop_id, "result", result.result(command.key))
        if isinstance(result, Done):
            log.info("%s: %s", command.loop_id, result.message)
        else:
            level = logging.DEBUG if result.error == "superseded" else logging.WARNING
            log.log(level, "%s: %s refused (%s): %s", command.loop_id[:64], quoted(command.key), result.error, result)
