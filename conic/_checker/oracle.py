"""Membership in a cone that has only an oracle, or only cuts. The oracle's word is taken for the cone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from conic._system import System
from conic.cones import Combination, Cone
from conic.cones._arrays import Array, Mask
from conic.cones._blocks import BarrierGuard, Guard, SeparationGuard
from conic.cones._oracle import enclose

from .report import EPSILON, ROUND_OFF

_NATURAL = 1e3
_NATURAL_FOR_BARRIERS = 100  # Well below 660, from where doubles cannot tell exp(−x) from 0.
Block = Guard | SeparationGuard


class Ball(NamedTuple):
    """A ball that is known to lie in the `block` at `span`.

    `rounding` bounds that of each entry of its centre. It `refutes` a point that was found to be outside.
    """

    block: Block
    span: slice
    center: Array
    radius: float
    rounding: Array | float = 0.0
    refutes: bool = False

    def depth(self, v: Array) -> float:
        """A lower bound on that of v's block."""
        return self.radius - self.block.norm(v[self.span] - self.center)

    def offset(self, v: Array) -> Array:
        """From the centre to v's block, less what is only rounding."""
        offset = v[self.span] - self.center
        return np.where(np.abs(offset) <= self.rounding, 0, offset)

    def room(self, v: Array) -> float:
        """The depth, in the units of v's entries."""
        return self.depth(v) * float(np.abs(self.block.center).max())


def oracle_blocks(cone: Cone) -> Iterator[tuple[Block, slice]]:
    return (
        (block, span)
        for block, span in cone._spans()
        if type(block) is Guard or type(block) is SeparationGuard
    )


def balls_near(cone: Cone, v: Array, witness: Iterator[Combination]) -> list[Ball]:
    return [_ball_near(block, span, v, next(witness, None)) for block, span in oracle_blocks(cone)]


def draw_in(balls: list[Ball], x: Array) -> Ball | None:
    """Moves each block that is within round-off of its ball to the centre. Returns a ball that is further."""
    for ball in (ball for ball in balls if ball.depth(x) < 0):
        if ball.depth(x) < -ROUND_OFF * ball.block.norm(x[ball.span]):
            return ball
        x[ball.span] -= ball.offset(x)
    return None


def pin(balls: list[Ball], slack: Array, error: Array) -> Mask:
    """The rows that must meet the centre of a ball with no room for their error. It shifts their slack."""
    pinned = np.zeros(slack.size, dtype=bool)
    for index, ball in enumerate(balls):
        if ball.depth(slack) < 2 * ball.block.norm(error[ball.span]):
            pinned[ball.span], slack[ball.span] = True, ball.offset(slack)
            balls[index] = ball._replace(radius=0.0)
    return pinned


def _ball_by_cuts(block: SeparationGuard, span: slice, v: Array) -> Ball:
    """About v's block, or else about a point of the cone that only round-off sets apart from it."""
    for share in 0, 4 * EPSILON, ROUND_OFF / 10:
        point = v[span] + share * block.norm(v[span]) * block.center
        if block.separate(point) is None:
            radius = 0.0 if share else block.spare(point) * block.width
            return Ball(block, span, point, radius, np.abs(point - v[span]))
    return Ball(block, span, np.zeros(block.dim), 0.0, refutes=True)


def _ball_near(block: Block, span: slice, v: Array, evidence: Combination | None) -> Ball:
    """A ball that holds v's block if the `evidence` shows that. Without any, the checker seeks its own."""
    if isinstance(block, SeparationGuard):
        return _ball_by_cuts(block, span, v)
    if evidence is not None and (ball := confirmed(block, span, evidence)):
        return ball
    if block.knows_depth and (depth := block.depth(v[span])) > 0:
        return Ball(block, span, v[span], depth)
    found = enclose(block, v[span], shares=(0.5,))
    ball = confirmed(block, span, found.combination) or Ball(block, span, np.zeros(block.dim), 0.0)
    return ball._replace(refutes=found.upper < 0)


def confirmed(block: Guard, span: slice, evidence: Combination) -> Ball | None:
    """None unless the oracle is known to give these points."""
    if (points := given(block, evidence)) is None:
        return None
    weights, spare = evidence.weights, evidence.center_weight
    rounding = 100 * EPSILON * (weights @ np.abs(points) + spare * np.abs(block.center))
    radius = spare * block.width * block._has_interior
    return Ball(block, span, weights @ points + spare * block.center, radius, rounding)


def given(block: Block, evidence: Combination) -> Array | None:
    """The points, or cuts, as the oracle gave them. It is asked again for those that are not on record.

    One that breaks ties at random may then answer differently.
    """
    if not isinstance(evidence, Combination):
        raise TypeError(f"a witness holds a Combination for each block, not {type(evidence).__name__}")
    points, weights = np.array(evidence.points, dtype=np.float64), (*evidence.weights, evidence.center_weight)
    if not (np.shape(evidence.costs) == points.shape == (len(weights) - 1, block.dim)):
        return None
    if not (np.isfinite(evidence.costs).all() and all(0 <= weight < 1e200 for weight in weights)):
        return None
    ask = block.separate if isinstance(block, SeparationGuard) else block.minimize
    for cost, point in zip(evidence.costs, points, strict=True):
        if point not in block.answers:
            answer = ask(np.asarray(cost, dtype=np.float64))
            if answer is None or not np.abs(answer - point).max() <= 1e-9 * np.abs(answer).max():
                return None
            point[:] = answer
    return points


@np.errstate(all="ignore")
def is_far_out(system: System, starts: set[int], v: Array, of_rows: bool) -> bool:
    """Whether one of these blocks of x, or of the slack, is far larger than any one row's side calls for.

    That is so in a weakly infeasible system. A block is measured in its own norm, since its entries may
    have units of their own.
    """
    sides, magnitudes = np.abs(system.b), abs(sparse.csc_array(system.A))
    if not (sides.any() and magnitudes.nnz):
        return False
    largest = magnitudes.max(axis=1).toarray().ravel()
    by_rows = (sides / largest).max(initial=0, where=largest > 0)
    for block, span in system._cones[of_rows]._spans():
        if span.start not in starts:
            continue
        if of_rows:
            called = max(by_rows * largest[span].max(), block.norm(system.b[span]))
        else:
            columns, called = magnitudes[:, span], by_rows
            terms, own = columns @ np.abs(block.center), columns.sum(axis=1)
            for units in terms * (terms > EPSILON * own), own:
                called = (sides / units).max(initial=called, where=units > 0)
        most = called * (_NATURAL_FOR_BARRIERS if isinstance(block, BarrierGuard) else _NATURAL)
        if min(block.norm(v[span]), np.abs(v[span]).max()) > most:
            return True
    return False


def heuristic_in(cones: tuple[Cone, Cone], vectors: tuple[Array, Array], is_point: bool) -> Block | None:
    """A block in which an answer rests on a heuristic: on its finding no cut, or no better point."""
    for cone, v in zip(cones, vectors, strict=True):
        for block, span in oracle_blocks(cone):
            if not block.exact and isinstance(block, SeparationGuard) == is_point and v[span].any():
                return block
    return None
