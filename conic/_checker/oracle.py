"""Membership in a cone that has only an oracle, and in its dual. The oracle's word is taken for the cone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from conic.cones import Combination, Cone
from conic.cones._arrays import Array, Mask
from conic.cones._blocks import Guard
from conic.cones._oracle import enclose

from .report import EPSILON, ROUND_OFF


class Ball(NamedTuple):
    """A ball that is known to lie in the `block` at `span`.

    `rounding` bounds that of each entry of its centre. It `refutes` a point that was found to be outside.
    """

    block: Guard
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


def _oracle_blocks(cone: Cone) -> Iterator[tuple[Guard, slice]]:
    return ((block, span) for block, span in cone._spans() if type(block) is Guard)


def balls_near(cone: Cone, v: Array, witness: Iterator[Combination]) -> list[Ball]:
    return [_ball_near(block, span, v, next(witness, None)) for block, span in _oracle_blocks(cone)]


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


def _ball_near(block: Guard, span: slice, v: Array, evidence: Combination | None) -> Ball:
    """A ball that holds v's block if the `evidence` shows that. Without any, the checker seeks its own."""
    if evidence is not None and (ball := confirmed(block, span, evidence)):
        return ball
    if block.knows_depth and (depth := block.depth(v[span])) > 0:
        return Ball(block, span, v[span], depth)
    found = enclose(block, v[span], shares=(0.5,))
    ball = confirmed(block, span, found.combination, asked=True) or Ball(
        block, span, np.zeros(block.dim), 0.0
    )
    return ball._replace(refutes=found.upper < 0)


def confirmed(block: Guard, span: slice, evidence: Combination, *, asked: bool = False) -> Ball | None:
    """None unless the oracle gives the same points again. One that breaks ties at random may not."""
    if not isinstance(evidence, Combination):
        raise TypeError(f"a witness holds a Combination for each block, not {type(evidence).__name__}")
    points, weights, spare = evidence.points, evidence.weights, evidence.center_weight
    if not (np.shape(evidence.costs) == np.shape(points) == (len(weights), block.dim)):
        return None
    if not (np.isfinite(evidence.costs).all() and all(0 <= weight < 1e200 for weight in (*weights, spare))):
        return None
    if not asked:
        points = np.reshape([block.minimize(cost) for cost in evidence.costs], np.shape(points))
        if not np.abs(points - evidence.points).max(initial=0) <= 1e-9 * np.abs(points).max(initial=0):
            return None
    rounding = 100 * EPSILON * (weights @ np.abs(points) + spare * np.abs(block.center))
    return Ball(block, span, weights @ points + spare * block.center, spare * block.width, rounding)


def admit_to_dual(cone: Cone, s: Array) -> int:
    """Moves s into the dual by round-off. Returns the start of a block that is further out, or −1."""
    for block, span in _oracle_blocks(cone):
        shift = _shortfall(block, s[span]) * block.linearization
        if np.abs(shift).max() > ROUND_OFF * np.abs(s[span]).max():
            return int(span.start)
        s[span] += shift
    return -1


def dual_breach(cone: Cone, image: Array, size: Array) -> tuple[int, float]:
    """The start of a block that is outside the dual by more than round-off, or −1; and the relative miss."""
    start, residual = -1, 0.0
    for block, span in _oracle_blocks(cone):
        if short := _shortfall(block, image[span]):
            residual = max(residual, float(short * np.abs(block.linearization).max() / size[span].max()))
            start = start if _in_dual(block, image[span], ROUND_OFF * size[span]) else span.start
    return start, residual


def _shortfall(block: Guard, c: Array) -> float:
    """The least t ≥ 0 that puts c + tū in the dual cone, up to the rounding of one inner product."""
    if not c.any():
        return 0.0
    point = block.minimize(c)
    value = float(c @ point)
    return -value if value < -4 * EPSILON * float(np.abs(c) @ np.abs(point)) else 0.0


def _in_dual(block: Guard, c: Array, allowance: Array) -> bool:
    """Whether c is in the dual cone, once each entry may move by its allowance."""
    inwards = allowance * block.linearization / np.abs(block.linearization).max()
    cleared = np.where(np.abs(c) <= allowance, 0, c)
    return any(_shortfall(block, trial) == 0 for trial in (c, c + inwards, cleared))
