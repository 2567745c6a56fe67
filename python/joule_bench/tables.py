"""The register of tables and plots, and their Markdown."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Plot:
    """The page shows the picture, and the terminal its points."""

    title: str
    svg: str
    points: str


TABLES: dict[str, Callable[[], str | Plot]] = {}


def table(measure: Callable[[], str | Plot]) -> Callable[[], str | Plot]:
    """Registers a table or a plot under its function's name."""
    TABLES[measure.__name__] = measure
    return measure


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
