"""Newton's method for the built-in blocks, while each oracle adds columns or cuts to a model of its own."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Problem, Task
from conic.cones._arrays import Array, Mask, Matrix
from conic.cones._blocks import Kind, SeparationGuard
from conic.cones._layout import FREE, ORTHANT, ZERO, Layout, joined

from .models import Cuts, Model, Points
from .runs import Newton, Runs

_IDLE_ROUNDS = 20  # Rounds in which a violation must halve, besides two for each dimension.
_SMALL = 50_000  # Entries of a matrix that may as well be dense: SciPy's sparse calls would take longer.


@dataclass(frozen=True)
class Generation:
    """Each round solves the system with the models in place of their blocks.

    If the checker refuses its answer, the oracles say what is missing from the models.
    """

    newton: Newton

    _name: ClassVar[str] = "newton"
    _limit: ClassVar[float] = math.inf

    def _events(self, task: Task, clock: Clock) -> Iterator[Event]:
        A = task.A.toarray() if sparse.issparse(task.A) and math.prod(task.A.shape) <= _SMALL else task.A
        models = models_of(task)
        for model in models:
            model.start()
        most_idle = _IDLE_ROUNDS + 2 * sum(model.freedom for model in models)
        while (yield from self._round(_Modelled(task, A, models), clock)):
            if max(model.idle for model in models) > most_idle:
                break
        yield NearMiss([], [])

    def _round(self, modelled: "_Modelled", clock: Clock) -> Generator[Event, None, bool]:
        """Yields events, and returns whether a model has grown."""
        runs = Runs(self.newton, modelled.problem, clock)
        for event in runs.in_turn(*Runs.QUICK, *Runs.THOROUGH):
            if isinstance(event, NearMiss):
                ends = [Candidate(x, True) for x in event.points[-2:]]
                ends += [Candidate(s, False) for s in event.certificates[-2:]]
                if any(modelled.grow(end) for end in ends if np.isfinite(end.vector).all()):
                    return True
            elif not isinstance(event, Candidate):
                yield event
            elif modelled.grow(event):
                return True
            else:
                yield modelled.lifted(event)
        return False


def models_of(task: Task) -> list[Model]:
    """In the order of a witness."""
    return [
        (Cuts if isinstance(block, SeparationGuard) else Points)(block, span, of_rows, task.A)
        for of_rows, cone in ((False, task.cone), (True, task.row_cone))
        for block, span in cone._spans()
        if block._kind == Kind.ORACLE
    ]


class _Modelled:
    """The problem on the models as they are now.

    Each point brings a variable, its weight, and each cut a row. They come after those that are kept. Points
    take the place of their variables, and cuts of their rows. Under cuts, variables stay and are free. Rows
    with points stay too, as equations.
    """

    def __init__(self, task: Task, A: Matrix, models: list[Model]) -> None:
        self._task, self._models, self._atoms = task, models, [model.atoms for model in models]
        m, n = A.shape
        self._kept = columns, rows = np.ones(n, dtype=bool), np.ones(m, dtype=bool)
        for model in models:
            self._kept[model.of_rows][model.span] = model.of_rows != model.has_cuts
        form = sparse.csr_array if sparse.issparse(A) else np.asarray
        parts = [A if columns.all() else A[:, columns]]
        for model, atoms in self._each(has_cuts=False):
            parts.append(
                _placed(atoms, model.span, m, form).T if model.of_rows else A[:, model.span] @ form(atoms.T)
            )
        B = _stacked(parts, axis=1)
        parts, sides = [B if rows.all() else B[rows]], [task.b[rows]]
        for model, atoms in self._each(has_cuts=True):
            start = int(columns[: model.span.start].sum())
            places = slice(start, start + model.block.dim)
            parts.append(
                form(atoms) @ B[model.span] if model.of_rows else -_placed(atoms, places, B.shape[1], form)
            )
            sides.append(atoms @ task.b[model.span] if model.of_rows else np.zeros(len(atoms)))
        A = _stacked(parts, axis=0)
        layouts = (
            _layout(task.variables, FREE, columns, A.shape[1]),
            _layout(task.rows, ZERO, rows, A.shape[0]),
        )
        self.problem = Problem(A, np.concatenate(sides), *layouts)

    def _each(self, has_cuts: bool) -> Iterator[tuple[Model, Array]]:
        return (pair for pair in zip(self._models, self._atoms, strict=True) if pair[0].has_cuts == has_cuts)

    def _parts(self, candidate: Candidate) -> tuple[Array, dict[Model, Array]]:
        """The user's vector, and the weights of the atoms."""
        of_rows, vector = not candidate.is_point, candidate.vector
        kept = self._kept[of_rows]
        whole, weights, at = np.zeros(kept.size), {}, int(kept.sum())
        whole[kept] = vector[:at]
        for model, atoms in self._each(has_cuts=of_rows):
            weights[model], at = np.maximum(vector[at : at + len(atoms)], 0), at + len(atoms)
            if model.of_rows == of_rows:
                whole[model.span] = weights[model] @ atoms
        scale = np.ldexp(1.0, 1 - np.frexp(np.abs(whole).max(initial=0))[1]) if of_rows else 1.0
        return whole * scale, {model: each * scale for model, each in weights.items()}

    def lifted(self, candidate: Candidate) -> Candidate:
        """A certificate gets the scale that a result will give it, so that its witness fits."""
        vector, weights = self._parts(candidate)
        witness = tuple(model.combination(weights.get(model, np.zeros(0))) for model in self._models)
        return Candidate(vector, candidate.is_point, witness if weights or candidate.is_point else None)

    def grow(self, candidate: Candidate) -> bool:
        """Points refute certificates, and cuts points."""
        doubtful = [model for model, _ in self._each(has_cuts=candidate.is_point)]
        if not doubtful:
            return False
        task, vector = self._task, self._parts(candidate)[0]
        sides = (vector, task.b - task.A @ vector) if candidate.is_point else (task.A.T @ vector, vector)
        return sum(model.grow(sides[model.of_rows][model.span]) for model in doubtful) > 0


def _placed(atoms: Array, span: slice, width: int, form: Any) -> Matrix:
    """With zeros on both sides."""
    if form is np.asarray:
        return np.pad(atoms, ((0, 0), (span.start, width - span.stop)))
    own = form(atoms)
    return form((own.data, own.indices + span.start, own.indptr), (len(atoms), width))


def _stacked(parts: list[Matrix], axis: int) -> Matrix:
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts, axis=axis)
    whole = (sparse.hstack if axis else sparse.vstack)([part.tocsr() for part in parts], format="csr")
    whole.sort_indices()
    return whole


def _layout(layout: Layout, kind: int, kept: Mask, size: int) -> Layout:
    own = layout.replaced(layout.kind == Kind.ORACLE, kind).part(kept)
    return joined(own, Layout(np.full(size - own.size, ORTHANT)))
