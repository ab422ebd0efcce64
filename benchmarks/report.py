"""Tables, and the tallies and ratios for one set of systems."""

import math
from collections import Counter
from collections.abc import Iterable
from statistics import geometric_mean

from .judge import Outcome, Row


def show(title: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    names = list(header)
    print(f"\n{title}\n\n| {' | '.join(names)} |\n{'| --- ' * len(names)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def line(name: str, row: Row) -> str:
    cells = (
        f"{solver} {f'{1e3 * o.seconds:.1f}' if o.status == 'right' else o.status}"
        for solver, o in row.items()
    )
    return f"  {name:32}" + "".join(f"{cell:21}" for cell in cells).rstrip()


def summary(rows: list[Row]) -> str:
    """A Markdown table. Each ratio is a geometric mean over the systems that both got right."""
    statuses = ["right", "wrong", "inaccurate", "undecided", "timeout"]
    table = [["solver", *statuses, "time over conic's", "peer quicker on", "where either takes over 20 ms"]]
    table.append(["---"] * len(table[0]))
    columns = {solver: [row.get(solver, Outcome("undecided")) for row in rows] for solver in rows[0]}
    if len(columns) > 2:
        columns["fastest right peer"] = [_fastest(row) for row in rows]
    for solver, outcomes in columns.items():
        tally, speed = Counter(outcome.status for outcome in outcomes), ["", "", ""]
        times = [
            (theirs.seconds, ours.seconds)
            for theirs, ours in zip(outcomes, columns["conic"], strict=True)
            if theirs.status == ours.status == "right"
        ]
        if times and solver != "conic":
            ratios, long = ([a / b for a, b in times if max(a, b) > least] for least in (0, 0.02))
            speed = [f"{geometric_mean(ratios):.2f}", str(sum(ratio < 1 for ratio in ratios))]
            speed.append(f"{geometric_mean(long):.2f} on {len(long)}" if long else "")
        table.append([solver, *(str(tally[status]) for status in statuses), *speed])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in table)


def _fastest(row: Row) -> Outcome:
    right = [outcome for solver, outcome in row.items() if solver != "conic" and outcome.status == "right"]
    return min(right, key=lambda outcome: outcome.seconds, default=Outcome("undecided", math.inf))
