"""Exact steps from face to face, and the way back."""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from flint import fmpq

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import sums
from conic.cones._arrays import Array
from conic.cones._layout import HERMITIAN
from conic.cones._rational import Rationals, Sparse, exactly, full, rounded

from .equations import correction, room_of
from .exact import Exact
from .pattern import suspects
from .restriction import Face, Restriction, embedded, exposed, restricted


class Exposure(NamedTuple):
    """Multipliers s that confine x and b − Ax to faces, or that refute the system outright."""

    s: Rationals
    face: Face
    row_face: Face
    refutes: bool

    @staticmethod
    def of(problem: Exact, s: Rationals) -> "Exposure | None":
        """None if s shows nothing."""
        used = s != 0
        if (value := (problem.b[used] * s[used]).sum()) > 0:
            return None
        row_face = exposed(problem.rows, s, problem.packed)
        face = row_face and exposed(problem.variables, problem.A.T.dot(s), problem.packed)
        if not (face and row_face) or (face.is_whole and row_face.is_whole and value == 0):
            return None
        shrunk = face.covers(problem.variables), row_face.covers(problem.rows)
        on_strict = any((part & strict).any() for part, strict in zip(shrunk, problem.strict, strict=True))
        return Exposure(s, face, row_face, bool(value < 0 or on_strict))


def by_pattern(problem: Exact, clock: Clock) -> Exposure | None:
    """The sum of the rows that expose a face by themselves."""
    found, s = suspects(problem.floats), full(problem.b.size)
    for row, sign, plain in zip(found.rows, found.signs.tolist(), found.plain, strict=False):
        if not plain:
            clock.tick()
            image, own = full(problem.A.shape[1]), problem.A.where(problem.A.row == row)
            image[own.column] = own.value * sign
        if plain or exposed(problem.variables, image, problem.packed):
            s[row] = fmpq(sign)
    return Exposure.of(problem, s) if found.rows.size else None


class Link(NamedTuple):
    """A problem, a step on it, and the problem that this leaves. A change to real matrices has no `s`."""

    before: Exact
    s: Rationals | None
    after: Restriction


@dataclass(frozen=True)
class Stage:
    """The `root` system, restricted by each of the `links` in turn."""

    root: Exact
    links: tuple[Link, ...] = ()

    @staticmethod
    def first(root: Exact) -> "Stage":
        """The one to take steps from, which has no Hermitian block."""
        if root.variables.dims(HERMITIAN).size or root.rows.dims(HERMITIAN).size:
            return Stage(root, (Link(root, None, embedded(root)),))
        return Stage(root)

    @property
    def depth(self) -> int:
        """The number of steps."""
        return sum(link.s is not None for link in self.links)

    @property
    def problem(self) -> Exact:
        return self.links[-1].after.problem if self.links else self.root

    def after(self, step: Exposure) -> "Stage":
        link = Link(self.problem, step.s, restricted(self.problem, step.face, step.row_face))
        return Stage(self.root, (*self.links, link))

    @property
    def steps(self) -> list[Rationals]:
        """As multipliers of the root's rows."""
        steps = ((i, link.s) for i, link in enumerate(self.links) if link.s is not None)
        return [Stage(self.root, self.links[:i]).exact_s(s) for i, s in steps]

    def exact_x(self, x: Rationals) -> Rationals:
        return reduce(lambda v, link: link.after.columns.dot(v), reversed(self.links), x)

    def exact_s(self, s: Rationals) -> Rationals:
        return reduce(lambda v, link: link.after.rows.T.dot(v), reversed(self.links), s)

    def x(self, x: Array, clock: Clock | None = None) -> Array:
        """The root's x for one of `problem`, both packed.

        Lifting can cancel most digits of an entry. So, given a `clock`, x is first refined beyond floats.
        """
        if not self.links:
            return x
        exact = exactly(x := x / self.problem.weights[0])
        if clock and any(link.after.columns.row.size > link.after.columns.shape[1] for link in self.links):
            exact = exact + exactly(correction(self.problem, exact, clock))
        maps = [link.after.columns for link in self.links]
        return (
            _cleared(self.exact_x(exact), np.abs(x) + 1e-6 * room_of(self.problem.variables, x), maps)
            * self.root.weights[0]
        )

    def s(self, s: Array) -> Array:
        if not self.links:
            return s
        s, maps = s * self.problem.weights[1], [link.after.rows.T for link in self.links]
        return _cleared(self.exact_s(exactly(s)), s, maps) / self.root.weights[1]


def _cleared(lifted: Rationals, v: Array, maps: list[Sparse]) -> Array:
    """Rounded, without the entries that are only the noise of v's own rounding."""
    size, result = np.abs(v), rounded(lifted)
    for shape, row, column, value in reversed(maps):
        size = sums(row, np.abs(rounded(value)) * size[column], shape[0])
    return np.where(np.abs(result) > 1e-15 * size, result, 0)
