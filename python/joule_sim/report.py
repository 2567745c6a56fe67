"""What a drive showed, in words and as JSON."""

import math
from dataclasses import dataclass, field

from joule_tools.convert import Json

from .track import Approach


@dataclass(frozen=True)
class RobotReport:
    name: str
    missed: list[str]
    contacts: list[str]
    nearest: Approach
    lowest_soc: float | None
    """None for a robot without a battery."""
    reserve: float
    predicted_j: float
    """NaN for a robot that does jobs, as no plan covers its whole shift."""
    used_j: float
    length_m: float

    @property
    def clearance_m(self) -> float:
        """Infinite if there was nothing to touch."""
        return self.nearest.gap_m

    @property
    def energy_error(self) -> float | None:
        """None if it did not drive its plan to the end, or had no way or no prediction."""
        is_whole = not self.missed and not self.contacts
        is_comparable = self.used_j and is_whole and not math.isnan(self.predicted_j)
        return self.predicted_j / self.used_j - 1 if is_comparable else None

    def failures(self) -> list[str]:
        found = [f"{self.name} touched {other}" for other in self.contacts]
        if self.missed:
            more = f", and {len(self.missed) - 1} more" if self.missed[1:] else ""
            found.append(f"{self.name} missed {self.missed[0]}{more}")
        if self.lowest_soc is not None and (self.lowest_soc < self.reserve or not self.lowest_soc):
            found.append(
                f"{self.name}'s charge fell to {self.lowest_soc:.2%}, "
                f"with a reserve of {self.reserve:.0%}"
            )
        return found

    def breaches(self, least_clearance_m: float, energy_tolerance: float) -> list[str]:
        found = []
        if self.clearance_m < least_clearance_m:
            found.append(f"{self.name} came {self.approach}, under {least_clearance_m:g} m")
        if abs(self.energy_error or 0) > energy_tolerance:
            found.append(
                f"{self.name}'s prediction is off by {self.energy_error:+.1%}, "
                f"over {energy_tolerance * 100:g}%"
            )
        return found

    @property
    def approach(self) -> str:
        x, y = self.nearest.at
        return f"{self.clearance_m:.3f} m from {self.nearest.to} at ({x:.2f}, {y:.2f})"

    def json(self) -> Json:
        is_measured = math.isfinite(self.clearance_m)
        x, y = self.nearest.at
        return {
            "name": self.name,
            "arrived": not self.missed,
            "contacts": self.contacts,
            "least_clearance_m": self.clearance_m if is_measured else None,
            "nearest": {"to": self.nearest.to, "x": x, "y": y} if is_measured else None,
            "lowest_soc": self.lowest_soc,
            "predicted_j": None if math.isnan(self.predicted_j) else self.predicted_j,
            "used_j": self.used_j,
            "energy_error": self.energy_error,
            "length_m": self.length_m,
        }

    def __str__(self) -> str:
        error = "" if self.energy_error is None else f" ({self.energy_error:+.1%})"
        predicted = "" if math.isnan(self.predicted_j) else f"predicted {self.predicted_j:.0f} J, "
        charge = "" if self.lowest_soc is None else f"; lowest charge {self.lowest_soc:.1%}"
        arrival = "did not arrive" if self.missed else "arrived"
        contacts = f"touched {', '.join(self.contacts)}" if self.contacts else "no contact"
        if math.isfinite(self.clearance_m):
            contacts += f"; least clearance {self.approach}"
        return (
            f"{self.name}: {arrival} after {self.length_m:.1f} m; {contacts}\n"
            f"  {predicted}used {self.used_j:.0f} J{error}{charge}"
        )


@dataclass
class Report:
    failures: list[str]
    robots: list[RobotReport] = field(default_factory=list)
    """Empty if there was no plan."""
    warnings: list[str] = field(default_factory=list)
    duration_s: float = 0.0

    def json(self) -> Json:
        return {
            "passed": not self.failures,
            "failures": self.failures,
            "warnings": self.warnings,
            "duration_s": self.duration_s,
            "robots": [robot.json() for robot in self.robots],
        }

    def lines(self) -> list[str]:
        return [
            *(f"failure: {failure}" for failure in self.failures),
            *map(str, self.robots),
            *(f"warning: {warning}" for warning in self.warnings),
        ]
