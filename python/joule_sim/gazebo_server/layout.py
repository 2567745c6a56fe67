"""What the server must know of a world file."""

from dataclasses import dataclass
from pathlib import Path

GROUND = "ground"
DECK_M = 0.4
"""The height of a payload's centre in `base_link`."""


@dataclass(frozen=True)
class Payload:
    """A model that a DetachableJoint can fix to a robot."""

    name: str
    robot: str
    mass_kg: float


@dataclass(frozen=True)
class Layout:
    file: Path
    z_offset_m: float
    """The map's height less the world's."""
    payloads: list[Payload]


def topic(model: str, subject: str) -> str:
    return f"/model/{model}/{subject}"
