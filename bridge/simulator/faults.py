"""What can go wrong with one reply. Only `Refuse` keeps the request from being carried out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Late:
    """The reply starts this much later than it should."""

    seconds: float


@dataclass(frozen=True)
class Silent:
    """The reply is lost."""


@dataclass(frozen=True)
class Corrupt:
    """One bit of the reply is flipped, so its checksum fails."""


@dataclass(frozen=True)
class WrongAddress:
    """The reply is well formed, but from the next address up."""


@dataclass(frozen=True)
class Stray:
    """Junk runs straight into the reply."""

    data: bytes


@dataclass(frozen=True)
class Split:
    """The reply stalls halfway for this many seconds."""

    pause: float


@dataclass(frozen=True)
class Refuse:
    """The reply is a Modbus exception. AIBUS has none, so there it is silence."""

    code: int


Fault = Late | Silent | Corrupt | WrongAddress | Stray | Split | Refuse
