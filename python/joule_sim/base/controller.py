"""A PI controller that holds the mean wheel speed, and the yaw rate as a gyro measures it."""

from collections.abc import Sequence

from .chassis import TRACK_M, WHEEL_RADIUS_M, WHEELS

Command = tuple[float, float]
"""A speed and a turn rate."""

STOP = (0.0, 0.0)

SPEED_GAIN_NMS = 25.0
SPEED_INTEGRAL_PER_S = 5.0
YAW_GAIN, YAW_INTEGRAL_PER_S = 6.0, 40.0
MOST_SPEED_TRIM_MPS, MOST_TURN_TRIM_RPS = 0.5, 3.0
RELAXING_S = 0.1


class Controller:
    def __init__(self) -> None:
        self._speed_trim_mps = self._turn_trim_rps = 0.0

    def torques_nm(
        self, command: Command, wheels_rps: Sequence[float], gyro_rps: float, step_s: float
    ) -> list[float]:
        speed_mps, turn_rps = command
        speed_error = speed_mps - sum(wheels_rps) / len(WHEELS) * WHEEL_RADIUS_M
        turn_error = turn_rps - gyro_rps
        self._speed_trim_mps += SPEED_INTEGRAL_PER_S * speed_error * step_s
        self._turn_trim_rps += YAW_INTEGRAL_PER_S * turn_error * step_s
        self._speed_trim_mps = _within(self._speed_trim_mps, MOST_SPEED_TRIM_MPS)
        self._turn_trim_rps = _within(self._turn_trim_rps, MOST_TURN_TRIM_RPS)
        if command == STOP:
            # After a turn the two sides would go on straining against the tyres, and heat up.
            self._turn_trim_rps *= 1 - step_s / RELAXING_S
        ahead_mps = speed_mps + self._speed_trim_mps
        aside_mps = (turn_rps + YAW_GAIN * turn_error + self._turn_trim_rps) * TRACK_M / 2
        return [
            SPEED_GAIN_NMS * ((ahead_mps - left * aside_mps) / WHEEL_RADIUS_M - wheel_rps)
            for (_, left), wheel_rps in zip(WHEELS.values(), wheels_rps, strict=True)
        ]


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
