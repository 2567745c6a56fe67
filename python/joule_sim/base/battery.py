"""A 24 V pack, and what its management system reports. Its size is the energy at its terminals."""

import math
from dataclasses import dataclass

# Estimates for eight LiFePO4 cells in series.
EMPTY_V, FULL_V = 24.4, 26.8
RESISTANCE_OHM = 0.03
SENSOR_LAG_S = 0.1

CURRENT_STEP_A = 0.1  # as an A300 reports it


@dataclass(frozen=True)
class Reading:
    voltage_v: float
    current_a: float
    """Negative while discharging, as sensor_msgs/BatteryState defines it."""


class Battery:
    def __init__(self, capacity_wh: float, soc: float) -> None:
        self._capacity_j = capacity_wh * 3600
        self._sensed_w = 0.0
        self.reset(soc)

    def reset(self, soc: float) -> None:
        self.soc = soc
        self.used_j = 0.0
        """By the robot since then, whatever was charged."""

    def step(self, load_w: float, supply_w: float, step_s: float) -> None:
        self.used_j += load_w * step_s
        before = self.soc
        self.soc = min(1.0, max(0.0, before + (supply_w - load_w) * step_s / self._capacity_j))
        outflow_w = (before - self.soc) * self._capacity_j / step_s
        self._sensed_w += (outflow_w - self._sensed_w) * min(1.0, step_s / SENSOR_LAG_S)

    def reading(self) -> Reading:
        """The voltage falls with the charge, and sags under load."""
        open_v = EMPTY_V + (FULL_V - EMPTY_V) * self.soc
        # V = open_v - I R and P = V I. No load pulls the voltage below half.
        root_v = math.sqrt(max(0.0, open_v**2 - 4 * RESISTANCE_OHM * self._sensed_w))
        voltage_v = (open_v + root_v) / 2
        steps = round(-self._sensed_w / voltage_v / CURRENT_STEP_A)
        return Reading(voltage_v, steps * CURRENT_STEP_A)
