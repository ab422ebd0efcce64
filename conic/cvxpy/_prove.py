"""A verdict on cvxpy constraints in rational arithmetic."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints.constraint import Constraint

from conic import _analysis
from conic._result import Verdict

from ._model import ENTRYWISE, Model, described, entries, stated

_MOST_SHOWN = 20


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Proof:
    """A point or a certificate that holds with no tolerance, if one was found. It is truthy when `proved`.

    Each number is a `Fraction`. What is complex is a pair, of its real and its imaginary part.

    Attributes:
        proved, verdict, reason: as from `conic.prove`.
        values: if proved feasible, the value of each variable.
        constraints: if proved infeasible, those of the caller's that the proof uses, in their order.
        multipliers: their parts of the certificate, with the signs of `dual_value`. Those of a `cp.SOC` or a
            `member` are flat. It is empty if the proof needs a chain of faces.
    """

    proved: bool
    verdict: Verdict
    reason: str
    values: dict[cp.Variable, Any] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)
    multipliers: dict[Constraint, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.proved

    def __repr__(self) -> str:
        if not self.proved:
            return f"not proved: {self.reason}"
        what = "the values meet every constraint" if self.verdict is Verdict.FEASIBLE else "these cannot hold"
        lines = [described(each) for each in self.constraints[:_MOST_SHOWN]]
        lines += [f"and {len(self.constraints) - _MOST_SHOWN} more"] * (len(self.constraints) > _MOST_SHOWN)
        return "\n  ".join([f"proved {self.verdict}: {what}, in rational arithmetic", *lines])


def prove(
    constraints: Iterable[Constraint],
    *,
    strict: Iterable[Constraint] | bool = False,
    time_limit: float | None = None,
) -> Proof:
    """Decide cvxpy constraints with a witness that holds in rational arithmetic, or say why that failed.

    The proof is about the numbers that cvxpy compiles, each taken as the exact number that it is. No `value`
    or `dual_value` is changed. The arguments are those of `conic.cvxpy.solve`.
    """
    listed, flags = stated(constraints, strict)
    model = Model(listed, flags, exact=True)
    found = _analysis.prove(model.system, time_limit=time_limit)
    fields: dict[str, Any] = {}
    if found.x is not None:
        signed = np.array([Fraction(0), *found.x, *(-each for each in reversed(found.x))])
        fields["values"] = {each: _value(each, at, signed) for each, at in model.columns().items()}
    elif found.s is not None:
        s, is_used = np.array(found.s), (np.array([*found.steps, found.s]) != 0).any(axis=0)
        used = {each: rows for each, rows in zip(listed, model.rows(), strict=True) if is_used[rows].any()}
        fields["constraints"] = list(used)
        if not found.steps:
            fields["multipliers"] = {each: _multiplier(each, s[rows]) for each, rows in used.items()}
    return Proof(proved=found.proved, verdict=found.verdict, reason=found.reason, **fields)


def _value(variable: cp.Variable, columns: Any, signed: Any) -> Any:
    real, imaginary = (signed[part.astype(int)] for part in (columns.real, columns.imag))
    return (real, imaginary) if variable.is_complex() else real


def _multiplier(constraint: Any, s: Any) -> Any:
    if isinstance(constraint, ENTRYWISE):
        real, imaginary = entries(constraint, s)
        return real[()] if imaginary is None else (real[()], imaginary[()])
    if not isinstance(constraint, cp.PSD):
        return s[0] if isinstance(constraint, bool) else s
    n, is_complex = constraint.shape[-1], constraint.expr.is_complex()
    k = 2 * n if is_complex else n
    halves = np.full((s.size // (k * (k + 1) // 2), k, k), Fraction(0))
    halves[:, *np.tril_indices(k)] = s.reshape(len(halves), -1) / 2  # It has twice those off the diagonal.
    Z = (halves + halves.swapaxes(1, 2)).reshape(*constraint.shape[:-2], k, k)
    return (Z[..., :n, :n] + Z[..., n:, n:], Z[..., n:, :n] - Z[..., :n, n:]) if is_complex else Z
