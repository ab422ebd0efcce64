"""The one problem type."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from conic._linprog import from_linprog
from conic._objective import Objective
from conic._origin import Origins, RowOrigin
from conic._strictness import NONE, chosen, linear_strictness, marked
from conic.algorithms._interface import Problem, Task
from conic.cones import Cone
from conic.cones._arrays import (
    Array,
    Indices,
    Mask,
    Matrix,
    cached,
    checked_matrix,
    checked_names,
    checked_vector,
    loses_digits,
    sealed,
)
from conic.cones._blocks import checked_cone, guarded
from conic.cones._layout import ORTHANT, ZERO, Layout, block_of, cone_of, layout_of, part_of

if TYPE_CHECKING:
    from conic._written import Exact

Choice = bool | Iterable[int] | None


class Ties(NamedTuple):
    """For each row, the model's constraint that it states, and the row with a complex one's other part.

    A row that has no `partner` has itself.
    """

    group: Indices
    partner: Indices


def row_origin(system: "System") -> Sequence[RowOrigin]:
    """That of a system whose rows are all as they were given."""
    return Origins(("row", np.arange(system.b.size), False))


@dataclass(frozen=True, init=False, repr=False, eq=False)
class System:
    """Find x in `cone` with b − Ax in `rows`. The defaults make it Ax = b, x ≥ 0.

    A certificate that there is no such x is an s in the dual of `rows`, with Aᵀs in the dual
    of `cone` and bᵀs < 0. A system holds its own read-only copy of the data.

    Args:
        A: an m×n matrix, dense or SciPy sparse. Sparse input is kept as a CSR array.
        b: m numbers, or one for all rows.
        cone: where x lies; `Orthant(n)` by default.
        rows: where b − Ax lies; `Zero(m)` by default. `Orthant(m)` means Ax ≤ b.
        strict_variables: those that must be strictly inside their cone: True for all that can be, or
            indices, or a mask. An index in a block other than an orthant stands for the whole block.
        strict_rows: likewise for b − Ax. A certificate may then have bᵀs = 0, if it is not zero on a
            strict row, or Aᵀs is not on a strict variable.
        variable_names: n names, or None.
        row_names: m names, or None.

    Attributes:
        strict_variables, strict_rows: the indices, in order, with whole blocks.
        row_origin: a `RowOrigin` for each row.
        objective: the `Objective` of the file that it was read from, or None. Only `optimize` uses it.
    """

    A: Matrix
    b: Array
    cone: Cone
    rows: Cone
    variable_names: tuple[str, ...] | None = None
    row_names: tuple[str, ...] | None = None
    row_origin: Sequence[RowOrigin] = cached(row_origin)  # type: ignore[assignment]
    strict_variables: Indices  # type: ignore[misc]
    strict_rows: Indices  # type: ignore[misc]
    objective: Objective | None = None
    _unstated: ClassVar[str | None] = None  # Why the file's objective is not in `objective`.
    # A and b as they were given, if floats lose some of that, and whether their matrices are packed.
    _given: tuple[Any, Any, bool] | None = None
    _ties: ClassVar[Ties | None] = None  # A system that was made from a model has its own.

    def __init__(
        self,
        A: Any,
        b: Any,
        cone: Cone | None = None,
        rows: Cone | None = None,
        *,
        strict_variables: Choice = False,
        strict_rows: Choice = False,
        variable_names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
    ) -> None:
        given, A = A, checked_matrix(A, "A")
        m, n = A.shape
        own = self.__dict__
        own["A"], own["b"] = A, checked_vector(b, "b", m, f"A has {m} rows")
        own["cone"] = block_of(ORTHANT, n) if cone is None else checked_cone(cone, "cone", n, "columns")
        own["rows"] = block_of(ZERO, m) if rows is None else checked_cone(rows, "rows", m, "rows")
        if variable_names is not None or row_names is not None:
            own["variable_names"] = checked_names(variable_names, "variable_names", n, f"A has {n} columns")
            own["row_names"] = checked_names(row_names, "row_names", m, f"A has {m} rows")
        own["strict_variables"] = chosen(strict_variables, "strict_variables", self.cone)
        own["strict_rows"] = chosen(strict_rows, "strict_rows", self.rows)
        if loses_digits(given) or loses_digits(b):
            from conic import _written

            own["_given"] = _written.matrix(given), _written.vector(b, m), True

    @staticmethod
    def linear(
        A_ub: Any = None,
        b_ub: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        bounds: Any = (0, None),
        *,
        strict_variables: Choice = False,
        strict_rows: Choice = False,
    ) -> "System":
        """The system A_ub x ≤ b_ub, A_eq x = b_eq within `bounds`, as `scipy.optimize.linprog` spells it.

        `bounds` is one (lower, upper) pair or a pair per variable, with None or an infinity for no
        bound. The rows are `A_ub`, `A_eq`, the lower bounds other than 0, then the upper bounds.
        `strict_variables` makes both bounds of those variables strict, and `strict_rows` those of `A_ub`.
        """
        fields = from_linprog(A_ub, b_ub, A_eq, b_eq, bounds)
        return System._assembled(**fields, **linear_strictness(fields, strict_variables, strict_rows))

    @staticmethod
    def _assembled(**fields: Any) -> "System":
        """A system from its fields, already checked and read-only."""
        system = object.__new__(System)
        system.__dict__.update({"strict_variables": NONE, "strict_rows": NONE}, **fields)
        return system

    @staticmethod
    def _of(problem: Problem, strict: tuple[Mask, Mask]) -> "System":
        """A system that was derived from a checked one."""
        return System._assembled(
            A=problem.A,
            b=problem.b,
            cone=cone_of(problem.variables),
            rows=cone_of(problem.rows),
            _layouts=(problem.variables, problem.rows),
            strict_variables=strict[0].nonzero()[0],
            strict_rows=strict[1].nonzero()[0],
        )

    def _with_data(self, A: Matrix, b: Array) -> "System":
        """The same cones and names on other numbers."""
        kept = {name: value for name, value in vars(self).items() if name not in ("_exact", "_meant")}
        return System._assembled(**kept | {"A": A, "b": b, "_given": None})

    def _without(self, rows: Mask) -> "System":
        """With these rows, which cover whole blocks, left free."""
        kept = {name: value for name, value in vars(self).items() if name not in _CACHED}
        kept["rows"] = part_of(self.rows, self._layouts[1], np.ones_like(rows), rows)
        kept["b"], kept["strict_rows"] = np.where(rows, 0, self.b), (self._strict[1] & ~rows).nonzero()[0]
        return System._assembled(**kept)

    def _own_objective(self, advice: str) -> Objective:
        """That of its file, or an error that says why there is none."""
        if self.objective is None:
            raise ValueError(self._unstated or f"the system has no objective of its own{advice}")
        return self.objective

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return self.A.shape

    @cached
    def _layouts(self) -> tuple[Layout, Layout]:
        """The layouts of `cone` and of `rows`."""
        return layout_of(self.cone), layout_of(self.rows)

    @cached
    def _cones(self) -> tuple[Cone, Cone]:
        """`cone` and `rows`, with a guard on each block that is a user's."""
        return guarded(self.cone), guarded(self.rows)

    @property
    def _has_oracle(self) -> bool:
        variables, rows = self._layouts
        return variables.has_oracle or rows.has_oracle

    @property
    def _is_symmetric(self) -> bool:
        variables, rows = self._layouts
        return not (variables.has_oracle or rows.has_oracle or variables.has_barriers or rows.has_barriers)

    @property
    def _is_linear(self) -> bool:
        variables, rows = self._layouts
        return variables.is_linear and rows.is_linear

    @property
    def _is_strict(self) -> bool:
        return bool(self.strict_variables.size or self.strict_rows.size)

    @cached
    def _strict(self) -> tuple[Mask, Mask]:
        m, n = self.A.shape
        return marked(self.strict_variables, n), marked(self.strict_rows, m)

    @cached
    def _exact(self) -> "Exact":
        """The data as they were given. A float is the number that it is."""
        from conic._written import Exact

        if self._given is None:
            return Exact.as_stored(self._task(), self._strict)
        A, b, packed = self._given
        return Exact(A, b, *self._layouts, self._strict, packed)

    @cached
    def _meant(self) -> "Exact":
        """Rational data within rounding of those given, with no √2 in their matrices."""
        from conic._written import Exact

        if self._given and not (self._given[2] and any(each.has_matrices for each in self._layouts)):
            return replace(self._exact, packed=False)
        return Exact.as_meant(self._task(), self._strict)

    def _task(self, limit: float = math.inf) -> Task:
        variables, rows = self._layouts
        is_users = variables.has_oracle or rows.has_oracle or variables.has_users or rows.has_users
        cone, row_cone = self._cones if is_users else (self.cone, self.rows)
        strict = self._strict if self.strict_variables.size or self.strict_rows.size else None
        return Task(self.A, self.b, variables, rows, cone, row_cone, limit, strict)

    def __getstate__(self) -> dict[str, Any]:
        """All but what is cached."""
        return {name: value for name, value in vars(self).items() if name not in _CACHED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for array in (self.A, self.b, self.strict_variables, self.strict_rows):
            sealed(array)

    def __repr__(self) -> str:
        m, n = self.shape
        storage = "dense" if isinstance(self.A, np.ndarray) else f"{self.A.nnz} nonzeros"
        strict = ", strict" * self._is_strict
        return f"<System {m}×{n}, {storage}, cone={self.cone!r}, rows={self.rows!r}{strict}>"


# A reader sets its own `row_origin`, which could not be made again.
_CACHED = {name for name, member in vars(System).items() if isinstance(member, cached)} - {"row_origin"}
