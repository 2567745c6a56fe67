"""A plan's energy beside what driving it took."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..report import Report
from ..trial import require

PREDICTION_TOLERANCE = 0.05
MISPREDICTED = "all else went well, but the prediction is too far off"


@dataclass(frozen=True)
class Journey:
    predicted_j: float
    simulated_j: float
    length_m: float

    @staticmethod
    def of(report: Report) -> "Journey":
        [robot] = report.robots
        return Journey(robot.predicted_j, robot.used_j, robot.length_m)

    @staticmethod
    def total(parts: Sequence["Journey"]) -> "Journey":
        return Journey(
            sum(part.predicted_j for part in parts),
            sum(part.simulated_j for part in parts),
            sum(part.length_m for part in parts),
        )

    @property
    def error(self) -> float:
        return self.predicted_j / self.simulated_j - 1

    def saving(self, other: "Journey") -> float:
        return 1 - self.simulated_j / other.simulated_j

    def judged(self, *findings: str, tolerance: float = PREDICTION_TOLERANCE) -> list[str]:
        """A mission's last word: these figures and its other findings, if the prediction held."""
        lines = [str(self), *findings]
        require(abs(self.error) <= tolerance, "\n".join([MISPREDICTED, *lines]))
        return lines

    def __str__(self) -> str:
        return (
            f"predicted {self.predicted_j:.0f} J, simulated {self.simulated_j:.0f} J "
            f"({self.error:+.1%}) over {self.length_m:.1f} m"
        )
