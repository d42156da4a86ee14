"""The controller families: one table each, with its few quirks. Nothing here knows of MQTT."""

import re

from bridge.models.model import Model
from bridge.models.sanup import SanupSdu
from bridge.models.skx400s import Skx400s
from bridge.models.syl53x2p import Syl53x2p
from bridge.models.syl2381 import Syl2381
from bridge.models.yudian import Yudian

# In the order in which a scan tries them: the slow ones first, before any request that they would find too large.
FAMILIES: dict[str, type[Model]] = {family.key: family for family in (Syl53x2p, Skx400s, Syl2381, Yudian, SanupSdu)}


def family_named(name: str) -> type[Model] | None:
    """The family with this key, or with this name on its label."""
    plain = re.sub(r"[\W_]", "", name.lower())
    return next((family for family in FAMILIES.values() if re.fullmatch(family.labels, plain)), None)
