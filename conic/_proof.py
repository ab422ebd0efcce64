"""Witnesses that hold with no tolerance."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from conic._objective import Objective
from conic._result import Verdict


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Proof:
    """A point or a certificate in rational numbers, if one was found. It is truthy when `proved`.

    Attributes:
        proved: whether the witness holds exactly.
        verdict: the one that was proved, or that was to be.
        reason: a sentence that says what holds, or why there is no proof.
        packed: whether matrices in the witness are packed, as in a `System`. For a file that was read
            exactly they are not: x lists their plain entries, and s twice those off the diagonal.
        lower, upper: for an `Optimum`, its exact ends, and otherwise None. An end that is infinite, or was
            not proved, is a float infinity. `proved` says that both were.
    """

    proved: bool
    verdict: Verdict
    reason: str
    packed: bool = True
    lower: Fraction | float | None = None
    upper: Fraction | float | None = None
    # The point, or the steps and then the certificate, as arrays of FLINT's numbers.
    _vectors: tuple[Any, ...] = ()
    # For an optimum, likewise what refutes any better value, with a last entry for the objective; and a ray.
    _objective: Objective | None = None
    _bound: tuple[Any, ...] = ()
    _ray: tuple[Any, ...] = ()

    @cached_property
    def _fractions(self) -> tuple[tuple[Fraction, ...], ...]:
        return tuple(map(_as_fractions, self._vectors))

    @property
    def x(self) -> tuple[Fraction, ...] | None:
        """The point."""
        return self._fractions[0] if self._vectors and self.verdict is Verdict.FEASIBLE else None

    @property
    def ray(self) -> tuple[Fraction, ...] | None:
        """The direction in which an unbounded objective improves."""
        return _as_fractions(self._ray[0]) if self._ray else None

    @property
    def s(self) -> tuple[Fraction, ...] | None:
        """The certificate, or an optimum's multipliers. It holds on the face that the `steps` leave."""
        if self._bound:
            return _as_fractions(self._bound[-1][:-1])
        return self._fractions[-1] if self.proved and self.verdict is Verdict.INFEASIBLE else None

    @property
    def steps(self) -> tuple[tuple[Fraction, ...], ...]:
        """The multipliers of a chain of faces, as in `Chain`. Most proofs have none."""
        return tuple(map(_as_fractions, self._bound[:-1])) or self._fractions[:-1]

    def __bool__(self) -> bool:
        return self.proved

    def __repr__(self) -> str:
        what = "" if self._objective and self.verdict is Verdict.FEASIBLE else f" {self.verdict}"
        return f"{f'proved{what}' if self.proved else 'not proved'}: {self.reason}"


def _as_fractions(vector: Any) -> tuple[Fraction, ...]:
    from conic.cones._rational import fraction

    return tuple(map(fraction, vector))
