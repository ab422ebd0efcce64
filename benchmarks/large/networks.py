"""The Kennington files, and models of their kinds: flows of many commodities, and wide set covers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

import conic

from .case import Case, File, pair

_KENNINGTON = "cre-a", "ken-07", "ken-13", "osa-07", "pds-02", "pds-06"
_MARGIN = 0.02


def _incidence(tails: np.ndarray, heads: np.ndarray, nodes: int) -> sparse.csr_array:
    arcs = np.arange(tails.size)
    values = np.repeat([1.0, -1.0], arcs.size)
    return sparse.csr_array((values, (np.append(tails, heads), np.tile(arcs, 2))), shape=(nodes, arcs.size))


def flows(commodities: int, sites: int, periods: int, shared: float, is_feasible: bool) -> conic.System:
    """Commodities move between sites, from the first period to the last.

    In each period a site has an arc to itself and to three others near it. A `shared` part of those that move
    have a joint capacity, 2% above the load of a planted flow. So do all arcs of the middle period, which all
    flow crosses; in the infeasible model theirs is 2% below.
    """
    rng = np.random.default_rng(0)
    steps = np.column_stack((np.zeros(sites, int), rng.integers(1, max(sites // 4, 3), (sites, 3))))
    to = (np.arange(sites)[:, None] + steps * [0, 1, -1, 1]) % sites
    period = np.repeat(np.arange(periods), to.size)
    tails = period * sites + np.tile(np.repeat(np.arange(sites), 4), periods)
    N = _incidence(tails, (period + 1) * sites + np.tile(to.ravel(), periods), (periods + 1) * sites)
    planted = np.zeros((commodities, periods, sites, 4))
    for own in planted:
        held = rng.integers(1, 100, sites) * (rng.random(sites) < 0.3) + 10.0 * (np.arange(sites) == 0)
        for moves in own:
            moves[:] = held[:, None] * rng.dirichlet(np.full(4, 0.5), sites)
            held = np.bincount(to.ravel(), moves.ravel(), sites)
    planted = planted.reshape(commodities, -1)
    is_middle = period == periods // 2
    is_shared = is_middle | (np.tile((rng.random(to.shape) < shared) & (steps > 0), (periods, 1)).ravel())
    capacity = planted.sum(axis=0) * np.where(is_middle & (not is_feasible), 1 - _MARGIN, 1 + _MARGIN)
    capacity += ~is_middle
    supply = N @ planted.T
    supply[sites:-sites] = 0  # In place of round-off.
    return conic.System.linear(
        A_ub=sparse.hstack([sparse.eye_array(period.size, format="csr")[is_shared]] * commodities),
        b_ub=capacity[is_shared],
        A_eq=sparse.kron(sparse.eye_array(commodities), N, format="csr"),
        b_eq=supply.T.ravel(),
        bounds=(0, None),
    )


def cover(tasks: int, routes: int, length: int, is_feasible: bool) -> conic.System:
    """Routes cover every task, within the hours of 37 fleets. A route has `length` tasks, not far apart.

    Each task has a price, and a route takes at least as many hours as its tasks' prices add up to. A planted
    cover takes just that many, and the fleets have 2% more or fewer.
    """
    rng = np.random.default_rng(0)
    planted, reach = tasks // length, max(tasks // 20, 2 * length)
    tasks = planted * length
    gaps = rng.integers(1, 2 * reach // length, (routes, length))
    members = (rng.integers(tasks, size=(routes, 1)) + gaps.cumsum(axis=1)) % tasks
    members[:planted] = np.arange(tasks).reshape(planted, length)
    starts = np.arange(0, members.size + 1, length)
    covers = sparse.csr_array((np.ones(members.size), members.ravel(), starts), shape=(routes, tasks)).T
    hours = rng.uniform(1, 5, tasks) @ covers
    hours[planted:] *= rng.uniform(1, 1.5, routes - planted)
    fleet = np.arange(routes) % 37
    used = sparse.csr_array((hours, (fleet, np.arange(routes))))
    limit = np.bincount(fleet[:planted], hours[:planted], 37) * (1 + _MARGIN if is_feasible else 1 - _MARGIN)
    return conic.System.linear(
        A_ub=sparse.vstack([-covers, used]), b_ub=np.append(-np.ones(tasks), limit), bounds=(0, None)
    )


def cases(scale: int) -> Iterator[Case]:
    if scale == 1:
        yield from (Case(name, "feasible", File(f"kennington/{name}.mps.gz")) for name in _KENNINGTON)
        yield Case("pds-20", "feasible", File("large/pds-20.mps.gz"))
    yield from pair(f"long-flows-{10 * scale}", partial(flows, 11, 120, 10 * scale, 0.4))
    yield from pair(f"many-flows-{100 * scale}", partial(flows, 100 * scale, 40, 4, 0.3))
    yield from pair(f"cover-{25_000 * scale}", partial(cover, 1000 * scale, 25_000 * scale, 5))
