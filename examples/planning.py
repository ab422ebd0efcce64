"""From an infeasible plan to its best repair: the conflicts, the least change, the optimum and the ranges."""

import argparse
import math
from pathlib import Path

import numpy as np

import conic

ORDERS = dict.fromkeys(("cafe", "school", "wedding"), math.inf)  # These rows may not move.


def with_sides(system: conic.System, b: np.ndarray) -> conic.System:
    names = {"variable_names": system.variable_names, "row_names": system.row_names}
    return conic.System(system.A, b, system.cone, system.rows, **names)


def roomy(week: conic.System) -> conic.System:
    """With twice the least change, which leaves some choice."""
    return with_sides(week, week.b + 2 * conic.relax(week, ORDERS).shift)


def draw(week: conic.System, path: str) -> None:
    """The oven's conflict with its repair, and each product's range around the best plan."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    plane, bars = figure.subplots(1, 2)
    oven = week.row_names.index("oven")
    hours, per_loaf, per_bun = week.b[oven], week.A[oven, 0], week.A[oven, 1]
    least = hours + conic.relax(week, ORDERS).shift[oven]
    loaves = np.array([90, 150])
    plane.fill_between(loaves, 0, (hours - per_loaf * loaves) / per_bun, color="lightsteelblue")
    plane.fill_between([120, 150], 108, 160, color="navajowhite")
    plane.plot(loaves, (least - per_loaf * loaves) / per_bun, "--", color="firebrick")
    plane.plot(120, 108, "ko")
    plane.text(93, 55, f"what {hours:g} oven hours can bake")
    plane.text(124, 140, "what was ordered")
    plane.text(136, 80, f"{least:g} hours", color="firebrick")
    plane.set(xlim=(90, 150), ylim=(40, 160), xlabel="loaves", ylabel="buns")
    plane.set_title("A conflict, and the least repair")

    plan = roomy(week)
    found, best = conic.ranges(plan), conic.optimize(plan, week.objective.c, maximize=True)
    bars.barh(week.variable_names, found.upper - found.lower, 0.5, found.lower, color="lightsteelblue")
    bars.plot(best.x, week.variable_names, "ko", clip_on=False, label=f"best profit, {best.value:.0f}")
    bars.invert_yaxis()
    bars.set(xlabel="number made", title="The range of each product")
    bars.legend(loc="lower right")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", metavar="FILE")
    options = parser.parse_args()
    week = conic.read(Path(__file__).with_name("orders.csv"))
    print(conic.conflicts(week), conic.relax(week, ORDERS), sep="\n\n", end="\n\n")
    plan = roomy(week)
    print(conic.optimize(plan, week.objective.c, maximize=True), conic.ranges(plan), sep="\n\n")
    if options.picture:
        draw(week, options.picture)
