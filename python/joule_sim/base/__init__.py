"""A Husky's base, for any physics engine: wheel speeds and a gyro in, torques out.

Of the robot's profile only the battery's size and the charger's power count here, and none of the
figures that `joule calibrate` fits.
"""

from collections.abc import Mapping, Sequence

from . import motors
from .battery import Battery
from .controller import STOP, Command, Controller

IDLE_POWER_W = 85.0  # an A300 stands by for 12 h on 1,024 Wh


class Base:
    def __init__(self, profile: Mapping[str, float], soc: float) -> None:
        self.halted = False
        """Whether the emergency stop is pressed."""
        self.battery = Battery(profile["battery_wh"], soc)
        self._charge_w = profile["charge_power_w"]
        self._controller = Controller()

    def step(
        self,
        command: Command,
        wheels_rps: Sequence[float],
        gyro_rps: float,
        step_s: float,
        is_charging: bool = False,
    ) -> list[float]:
        """The torques for the next step, in the order of WHEELS. The battery pays for them."""
        if self.halted or self.battery.soc <= 0:
            command = STOP
        demands_nm = self._controller.torques_nm(command, wheels_rps, gyro_rps, step_s)
        torques_nm = [motors.limited_nm(demand_nm) for demand_nm in demands_nm]
        load_w = motors.drawn_w(torques_nm, wheels_rps) + IDLE_POWER_W
        # The charger carries the load too.
        self.battery.step(load_w, self._charge_w + load_w if is_charging else 0.0, step_s)
        return torques_nm
