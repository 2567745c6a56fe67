"""The vocabulary of MuJoCo's model files."""

from collections.abc import Sequence


def numbers(*values: float) -> str:
    return " ".join(f"{value:.9g}" for value in values)


def placed(position: Sequence[float], z: float) -> dict[str, str]:
    """From [x, y] or [x, y, yaw]."""
    x, y, yaw = [*position, 0.0][:3]
    return {"pos": numbers(x, y, z), "euler": numbers(0, 0, yaw)}


def _collides(kind: int, meets: int) -> dict[str, str]:
    return {"contype": str(kind), "conaffinity": str(meets)}


# Two shapes collide if the kind of one is among those that the other meets.
_ON_GROUND, _SOLID = 1, 2
GROUND = _collides(0, _ON_GROUND)
TYRE = _collides(_ON_GROUND, 0)
FIXTURE = _collides(0, _SOLID)
BODY = _collides(_SOLID, _SOLID)
BOX = _collides(_SOLID | _ON_GROUND, _SOLID)
