"""A geared DC motor at each wheel. Its current is in proportion to its torque."""

from collections.abc import Sequence

MAX_TORQUE_NM = 60.0
WINDING_W_PER_NM2 = 0.063
"""R / k² of I²R, with the torque constant k taken at the wheel. It is set so that a quarter turn on
the spot costs what it costs a real Husky on asphalt."""


def limited_nm(demand_nm: float) -> float:
    return max(-MAX_TORQUE_NM, min(MAX_TORQUE_NM, demand_nm))


def drawn_w(torques_nm: Sequence[float], wheels_rps: Sequence[float]) -> float:
    """Work and winding losses. A motor that brakes feeds the others, but never the battery."""
    each_w = (
        torque_nm * (wheel_rps + WINDING_W_PER_NM2 * torque_nm)
        for torque_nm, wheel_rps in zip(torques_nm, wheels_rps, strict=True)
    )
    return max(0.0, sum(each_w))
