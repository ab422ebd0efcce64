"""Witnesses that hold with no tolerance."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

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
    """

    proved: bool
    verdict: Verdict
    reason: str
    packed: bool = True
    # The point, or the steps and then the certificate, as arrays of FLINT's numbers.
    _vectors: tuple[Any, ...] = ()

    @cached_property
    def _fractions(self) -> tuple[tuple[Fraction, ...], ...]:
        from conic.cones._rational import fraction

        return tuple(tuple(map(fraction, vector)) for vector in self._vectors)

    @property
    def x(self) -> tuple[Fraction, ...] | None:
        """The point."""
        return self._fractions[0] if self.proved and self.verdict is Verdict.FEASIBLE else None

    @property
    def s(self) -> tuple[Fraction, ...] | None:
        """The certificate. It holds on the face that the `steps` leave."""
        return self._fractions[-1] if self.proved and self.verdict is Verdict.INFEASIBLE else None

    @property
    def steps(self) -> tuple[tuple[Fraction, ...], ...]:
        """The multipliers of a chain of faces, as in `Chain`. Most proofs have none."""
        return self._fractions[:-1]

    def __bool__(self) -> bool:
        return self.proved

    def __repr__(self) -> str:
        return f"{f'proved {self.verdict}' if self.proved else 'not proved'}: {self.reason}"
