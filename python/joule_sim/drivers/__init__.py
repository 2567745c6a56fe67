"""A driver for each task. It sends the goal, and plays the world's part in it."""

from collections.abc import Callable

from joule_tools.convert import Json

from ..trial import Trial
from .driver import Driver
from .fleet import Fleet
from .jobs import Jobs
from .pickup import Pickup
from .push import Push
from .tour import Tour

DRIVERS: dict[str, Callable[[Trial, Json], Driver]] = {
    "fleet": Fleet,
    "jobs": Jobs,
    "pickup": Pickup,
    "push": Push,
    "tour": Tour,
}
