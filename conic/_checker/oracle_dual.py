"""Membership in the dual of a cone that has only an oracle, or only cuts."""

from itertools import chain, repeat

import numpy as np

from conic.cones import Combination, Cone
from conic.cones._arrays import Array
from conic.cones._blocks import Guard, SeparationGuard
from conic.cones._oracle import as_cuts

from .oracle import given, oracle_blocks
from .report import EPSILON, ROUND_OFF


def admit_to_dual(cone: Cone, s: Array, witness: tuple[Combination, ...]) -> int:
    """Moves s into the dual by round-off. Returns the start of a block that is further out, or −1."""
    for (block, span), evidence in zip(oracle_blocks(cone), chain(witness, repeat(None)), strict=False):
        if isinstance(block, SeparationGuard):
            shift = _to_cuts(block, s[span], np.abs(s[span]).max(), evidence)
        else:
            shift = _shortfall(block, s[span]) * block.linearization
        if not np.abs(shift).max() <= ROUND_OFF * np.abs(s[span]).max():
            return int(span.start)
        s[span] += shift
    return -1


def dual_breach(cone: Cone, image: Array, size: Array, witness: tuple[Combination, ...]) -> tuple[int, float]:
    """The start of a block that is outside the dual by more than round-off, or −1; and the relative miss."""
    start, residual = -1, 0.0
    for (block, span), evidence in zip(oracle_blocks(cone), chain(witness, repeat(None)), strict=False):
        c, largest = image[span], size[span].max()
        if isinstance(block, SeparationGuard):
            missed = np.abs(_to_cuts(block, c, size[span], evidence)).max()
            is_inside = missed < np.inf
        else:
            missed = _shortfall(block, c) * np.abs(block.linearization).max()
            is_inside = not missed or _in_dual(block, c, ROUND_OFF * size[span])
        start = start if is_inside else span.start
        residual = max(residual, float(missed / largest)) if missed else residual
    return start, residual


def split_witness(cone: Cone, witness: tuple[Combination, ...]) -> tuple[tuple[Combination, ...], ...]:
    """The parts for the variables, which lie in this cone, and those for the rows."""
    count = sum(1 for _ in oracle_blocks(cone))
    return witness[:count], witness[count:]


def _to_cuts(block: SeparationGuard, c: Array, size: Array, evidence: Combination | None) -> Array:
    """The step from c to a sum of cuts. It is infinite unless that is round-off in each entry's terms."""
    if (np.abs(c) <= ROUND_OFF * size).all():
        return -c
    found = evidence or as_cuts(block, c)
    if found and (cuts := given(block, found)) is not None and (total := found.weights @ cuts).any():
        scale = np.exp2(np.rint(np.log2(np.abs(c).max() / np.abs(total).max())))  # That of s is free.
        step = scale * total - c
        if (np.abs(step) <= ROUND_OFF * (size + scale * found.weights @ np.abs(cuts))).all():
            return step
    return _to_cuts(block, c, size, None) if evidence else np.full(c.size, np.inf)


def _shortfall(block: Guard, c: Array) -> float:
    """The least t ≥ 0 that puts c + tū in the dual cone, up to the rounding of one inner product."""
    if not c.any():
        return 0.0
    point = block.reviewed(c)
    value = float(c @ point)
    return -value if value < -4 * EPSILON * float(np.abs(c) @ np.abs(point)) else 0.0


def _in_dual(block: Guard, c: Array, allowance: Array) -> bool:
    """Whether c is in the dual cone, once each entry may move by its allowance."""
    inwards = allowance * block.linearization / np.abs(block.linearization).max()
    cleared = np.where(np.abs(c) <= allowance, 0, c)
    return any(_shortfall(block, trial) == 0 for trial in (c, c + inwards, cleared))
