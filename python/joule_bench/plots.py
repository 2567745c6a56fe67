"""Runs algorithms on ever larger inputs, and draws a panel for each thing measured."""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from .runs import Run
from .tables import Plot, markdown

# Told apart without colour too. The default comes first.
STYLES = [("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "^"), ("#cc79a7", "D"), ("#555555", "v")]
# Text stays text, which keeps the file small; the salt makes equal figures give equal files.
SVG = {"svg.fonttype": "none", "svg.hashsalt": "joule", "font.size": 9, "axes.titlesize": 9}

Series = dict[int, Run]


@dataclass(frozen=True)
class Panel:
    title: str
    # From a run and its size.
    measure: Callable[[Run, int], float]
    logarithmic: bool = True


MEMORY = Panel("Peak memory, MB", lambda run, _: run.peak_mb)


def until_unsolved(sizes: Iterable[int], run_at: Callable[[int], Run]) -> Series:
    """The runs before the first that leaves a scenario without a plan."""
    series = {}
    for size in sizes:
        run = run_at(size)
        if any(result["status"] not in ("optimal", "feasible") for result in run.results):
            break
        series[size] = run
    return series


def short(number: float, _position: int | None = None) -> str:
    for unit, suffix in ((1e6, "M"), (1e3, "k")):
        if number >= unit:
            return f"{number / unit:.3g}{suffix}"
    return f"{number:.3g}"


def draw(size_name: str, runs: dict[str, Series], panels: Sequence[Panel]) -> str:
    figure = Figure((9, 2.9), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels), sharex=True), strict=True):
        for (algorithm, series), (colour, marker) in zip(runs.items(), STYLES, strict=False):
            values = [panel.measure(run, size) for size, run in series.items()]
            axes.plot(list(series), values, color=colour, marker=marker, ms=4, label=algorithm)
        axes.set(title=panel.title, xlabel=size_name, xscale="log")
        scaled = [axes.xaxis]
        if panel.logarithmic:
            axes.set_yscale("log")
            scaled.append(axes.yaxis)
        else:
            top = max(1, 1.04 * axes.dataLim.ymax)
            axes.set_ylim(-top / 20, top)
        for axis in scaled:
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(short))
            axis.set_minor_locator(NullLocator())
        axes.grid(color="#e5e5e5")
        axes.spines[["top", "right"]].set_visible(False)
    legend = figure.axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=len(runs), frameon=False)
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()


def plot(size_name: str, runs: dict[str, Series], panels: Sequence[Panel]) -> Plot:
    if not runs["default"]:
        raise SystemExit("the default planner did not solve the smallest input")
    points = markdown(
        ["Algorithm", size_name, *(panel.title for panel in panels)],
        (
            [algorithm, size, *(f"{panel.measure(run, size):.4g}" for panel in panels)]
            for algorithm, series in runs.items()
            for size, run in series.items()
        ),
    )
    with matplotlib.rc_context(SVG):
        svg = draw(size_name, runs, panels)
    return Plot(f"{', '.join(runs)}: growth with {size_name.lower()}", svg, points)
