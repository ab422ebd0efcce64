"""Pictures of a run and of an audit. They need the `plot` extra."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from conic._analysis import Audit, AuditRow, Bracket
from conic._result import Progress, Result, Verdict
from conic.cones._arrays import Array, Indices

try:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator, NullFormatter
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'plots need Matplotlib; install it with: pip install "conic-feasibility[plot]"', name=error.name
    ) from error

__all__ = ["audit", "convergence"]

_LONG = 100  # From this many iterations on, their axis is logarithmic.
_DOTTED = 40  # Up to this many, each gets a dot.
_BINS = 2000  # More than a picture has columns of pixels.
_EXTREME = 1e100  # Matplotlib's logarithmic ticks overflow far beyond it.
_ENDS = {Verdict.FEASIBLE: "o", Verdict.INFEASIBLE: "s", Verdict.BORDERLINE: "D", Verdict.UNKNOWN: "X"}
_INK = {"holds": "#0b6e4f", "broken": "#c1272d", "undecided": "#9a6700"}
_ZONES = {"holds": "#d5eddf", "undecided": "#fbe7b2", "broken": "#f8dcdc"}


def convergence(
    progress: Iterable[Progress] | Mapping[str, Iterable[Progress]],
    *,
    result: Result | Mapping[str, Result] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the gap against the iteration, and return the figure.

    Args:
        progress: what a callback collected, as in `solve(system, callback=progress.append)`. To compare
            runs, a dict from labels to such lists.
        result: the run's `Result`, to show how it ended. With a dict of runs, a dict with the same labels.
        ax: where to draw; by default a new figure, which pyplot does not manage.
    """
    runs, results = _runs(progress, result)
    several = isinstance(progress, Mapping)
    figure, ax = _canvas(ax, 4.2 + 0.2 * len(runs) * several)
    longest = max((iterations.max(initial=0) for iterations, _ in runs.values()), default=0)
    lines = [_draw_run(ax, *run, results.get(label)) for label, run in runs.items()]
    ax.set(xlabel="iteration", ylabel="gap", yscale="log")
    ax.grid(color="0.9")
    if longest >= _LONG:
        ax.set(xscale="log", xlim=(longest**-0.04, longest**1.04))
    else:
        ax.set_xlim(0.5 - longest / 50, 0.5 + max(longest, 1) * 1.02)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    least = min((gaps.min(initial=1) for _, gaps in runs.values()), default=1)
    most = max((gaps.max(initial=1) for _, gaps in runs.values()), default=1)
    room = max(most / least, 10) ** 0.05
    ax.set_ylim(min(least, 0.1) / room, most * room)
    ax.yaxis.set_minor_formatter(NullFormatter())
    if not longest:
        _say_empty(ax, "no iterations to show")
    if several and runs:
        labels = [f"{label}: {_ending(results[label])}" if label in results else label for label in runs]
        _legend(ax, lines, labels, 1)
    elif isinstance(result, Result):
        ax.set_title(f"{result.method}: {_ending(result)}", loc="left", fontsize="medium")
    return figure


def _runs(progress: object, result: object) -> tuple[dict[str, tuple[Array, Array]], dict[str, Result]]:
    """The iterations and gaps of each run, and the results, by label."""
    if not isinstance(progress, Mapping):
        progress, result = {"": progress}, {} if result is None else {"": result}
    elif result is None:
        result = {}
    if not isinstance(result, Mapping):
        raise TypeError("progress is a dict of runs, so result must be a dict with the same labels")
    for label, each in result.items():
        if not isinstance(each, Result):
            raise TypeError(f"result must be a Result, not {type(each).__name__}")
        if label not in progress:
            raise ValueError(f"result has the label {label!r}, which progress does not")
    runs = {str(label): _series(run) for label, run in progress.items()}
    return runs, {str(label): each for label, each in result.items()}


def _series(run: object) -> tuple[Array, Array]:
    """A gap that a logarithmic axis has no place for is left out."""
    steps: list[Any] = list(run) if isinstance(run, Iterable) else [run]
    if not isinstance(run, Iterable) or not all(isinstance(step, Progress) for step in steps):
        raise TypeError(
            "progress must be a list of Progress; collect one with solve(system, callback=progress.append)"
        )
    iterations = np.array([step.iteration for step in steps], dtype=np.float64)
    gaps = np.array([step.gap for step in steps], dtype=np.float64)
    drawable = np.isfinite(gaps) & (gaps > 0)
    return iterations[drawable], gaps[drawable].clip(1 / _EXTREME, _EXTREME)


def _outline(gaps: Array) -> Indices:
    """The ends, least and greatest of each stretch, which draw the same line as all the points."""
    if gaps.size <= 4 * _BINS:
        return np.arange(gaps.size)
    edges = np.unique(np.geomspace(1, gaps.size + 1, _BINS).round().astype(int)) - 1
    picks = [
        (start, start + gaps[start:end].argmin(), start + gaps[start:end].argmax(), end - 1)
        for start, end in pairwise(edges)
    ]
    return np.unique(picks)


def _draw_run(ax: Axes, iterations: Array, gaps: Array, result: Result | None) -> Line2D:
    shown, dot = _outline(gaps), "." if gaps.size <= _DOTTED else ""
    (line,) = ax.plot(iterations[shown], gaps[shown], marker=dot, linewidth=1.4)
    if result is None:
        return line
    end = _ENDS[result.verdict]
    ax.plot(iterations[-1:], gaps[-1:], end, color=line.get_color(), markersize=8, markeredgecolor="white")
    return Line2D([], [], color=line.get_color(), marker=end)


def _ending(result: Result) -> str:
    why = f" ({result.stop.replace('_', ' ')})" * (result.verdict is Verdict.UNKNOWN)
    count = f"{result.iterations:,} iteration{'s' * (result.iterations != 1)}"
    return f"{result.verdict}{why} after {count}, {result.seconds:.3g} s"


def audit(audit: Audit, *, ax: Axes | None = None) -> Figure:
    """Draw each row's value on a band that shows where it holds and where it is broken.

    A value that is known only within a bracket is a bar, and the bracket of its bound is the part of the
    band that is undecided. An arrow stands for 0 or infinity. Returns the figure.

    Args:
        audit: what `conic.audit` returned.
        ax: where to draw; by default a new figure, which pyplot does not manage.
    """
    if not isinstance(audit, Audit):
        raise TypeError(f"expected an Audit, not {type(audit).__name__}; make one with conic.audit")
    rows = audit.rows
    summary, known = repr(audit).partition("\n")[0], repr(audit.condition).partition("\n")[0]
    lines = [textwrap.fill(summary, 75), known, *audit._comparison()]
    if given := audit.condition.given:
        lines.insert(2, f"as given, it is {Bracket(given.lower, given.upper)}")
    figure, ax = _canvas(ax, 1.2 + 0.2 * len(lines) + 0.7 * max(len(rows), 1))
    ax.set_title("\n".join(lines), loc="left", fontsize="medium", parse_math=False)
    ax.set_yticks(range(len(rows)), [row.name for row in rows])
    ax.tick_params(axis="y", length=0, pad=8)
    ax.spines["left"].set_visible(False)
    if not rows:
        _say_empty(ax, "no point or certificate to measure")
        return figure
    ends = np.array([end for row in rows for end in (*row.value, *row.bound) if 0 < end < math.inf] or [1.0])
    ends = ends.clip(1 / _EXTREME, _EXTREME)
    room = max((ends.max() / ends.min()) ** 0.1, 4)
    view = Bracket(ends.min() / room, ends.max() * room)
    ax.set(xscale="log", xlim=view, ylim=(len(rows) - 0.6, -0.7))
    ax.xaxis.set_minor_formatter(NullFormatter())
    for place, row in enumerate(rows):
        _draw_row(ax, place, row, view)
    value = Line2D([], [], color="0.2", marker="o", linestyle="")
    zones = [Patch(color=color) for color in _ZONES.values()]
    _legend(ax, [value, *zones], ["value", *_ZONES], 4)
    return figure


def _draw_row(ax: Axes, place: int, row: AuditRow, view: Bracket) -> None:
    value, bound, ink = np.clip(row.value, *view), np.clip(row.bound, *view), _INK[row.status]
    edges = np.array([view.lower, *bound, view.upper])
    colors = list(_ZONES.values())[:: 1 if row.relation == "<=" else -1]
    ax.barh(place, np.diff(edges), 0.36, edges[:-1], color=colors)
    ax.vlines(bound[(view.lower < bound) & (bound < view.upper)], place - 0.18, place + 0.18, "0.35", lw=1)
    ax.plot(value, [place, place], color=ink, linewidth=2.5)
    for end in np.unique(value):
        marker = "<" if end == view.lower else ">" if end == view.upper else "o"
        ax.plot(end, place, marker, color=ink, markersize=7, clip_on=False, zorder=3)
    relation, above = "≤" if row.relation == "<=" else "≥", ax.get_yaxis_transform()
    words = f"{row.value}, must be {relation} {row.bound}".replace("inf", "∞")
    ax.text(0, place - 0.23, words, transform=above, fontsize="small", color="0.2")
    ax.text(1, place - 0.23, row.status, transform=above, fontsize="small", color=ink, ha="right")


def _canvas(ax: Axes | None, height: float) -> tuple[Figure, Axes]:
    if ax is None:
        ax = Figure(figsize=(7, height), dpi=130, layout="constrained").subplots()
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be a Matplotlib Axes, not {type(ax).__name__}")
    ax.spines[["top", "right"]].set_visible(False)
    figure = ax.figure
    while not isinstance(figure, Figure):
        figure = figure.figure
    return figure, ax


def _say_empty(ax: Axes, words: str) -> None:
    ax.set_axis_off()
    ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", color="0.4")


def _legend(ax: Axes, handles: Iterable[Line2D | Patch], labels: list[str], columns: int) -> None:
    """Below the axes, where it covers no data."""
    drop = 3.6 if ax.get_xlabel() else 2.2  # In font sizes: past the ticks, and the label if there is one.
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=drop + 1,
        ncols=columns,
        frameon=False,
        fontsize="small",
    )
