"""Projection onto the null space of MW, to the accuracy that the iteration needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._linalg import stable
from conic.algorithms._linalg.gram import Gram
from conic.algorithms._linalg.matrix import Solver, inner
from conic.algorithms._linalg.normal import with_bounds, with_column, with_row
from conic.cones._arrays.arguments import Array

from .algebra import Algebra, ProductScaling
from .form import Form

_SHIFT = 2e-15  # Just above the round-off in a pivot, so that rows may be dependent.
_ACCURACY = 1e-3  # A projection's error, as a share of the iterate's own residual.
_HOPELESS = 300  # An error this many times too large calls for the stable factorisation.
_TRUSTED = 1e-4
_REFINEMENTS = 6


class Split(NamedTuple):
    """w = p + Wᵀz, where z = Mᵀy and u = Wp solves Mu = 0."""

    p: Array
    u: Array
    y: Array
    z: Array

    def plus(self, other: "Split", times: float = 1.0) -> "Split":
        return Split(*(own + times * added for own, added in zip(self, other, strict=True)))


@dataclass
class Projector:
    """The projection for one scaling.

    A free column is factored as one with a large weight, which acts as a proximal term. Refinement
    removes its effect along with that of round-off.

    Attributes:
        solve: applies the inverse of MWWᵀMᵀ.
        error: that of the last split, over what is allowed.
        refinements: how many it took.
    """

    form: Form
    scaling: ProductScaling
    solve: Solver
    row_scale: Array
    error_scale: Array
    error: float = 0.0
    refinements: int = 0
    _trusted: bool = False

    def split(self, w: Array) -> Split:
        """Split a corrector. It is taken on trust if the predictor was far more accurate than needed."""
        image = self.form.M.dot(self.scaling.apply(w))
        return self._from(w, image) if self._trusted else self.refined_split(w, image, 0.0)

    def refined_split(self, w: Array, image: Array, free_z: Array | float) -> Split:
        """Split w, where `image` is MWw, so that z is `free_z` on the free columns.

        Refines by conjugate residuals.
        """
        split = self._from(w, image)
        errors = self._errors(split, free_z)
        basis: list[tuple[Split, Array]] = []
        setbacks = 0
        while np.abs(errors).max() > 1 and len(basis) < _REFINEMENTS and setbacks < 2:
            step = self._against(errors / self.error_scale)
            effect = self._errors(step, 0.0)
            for old_step, old_effect in basis:
                overlap = inner(effect, old_effect) / inner(old_effect, old_effect)
                step, effect = step.plus(old_step, -overlap), effect - overlap * old_effect
            better = split.plus(step, -inner(errors, effect) / inner(effect, effect))
            left = self._errors(better, free_z)
            gain = inner(left, left) / inner(errors, errors)
            if not gain < 1:
                break
            split, errors, setbacks = better, left, setbacks + bool(gain > 0.5)
            basis.append((step, effect))
        self.error, self.refinements = float(np.abs(errors).max()), len(basis)
        self._trusted = self.error < _TRUSTED and not basis
        return split

    def lift(self, u: Array) -> tuple[Array, Array]:
        """The y with MWWᵀMᵀy = Mu, and Mᵀy."""
        y = self.solve(self.form.M.dot(u))
        return y, self.form.M.transposed_dot(y)

    def _from(self, w: Array | float, image: Array) -> Split:
        y = self.solve(image)
        z = self.form.M.transposed_dot(y)
        p = w - self.scaling.adjoint(z)
        return Split(p, self.scaling.apply(p), y, z)

    def _errors(self, split: Split, free_z: Array | float) -> Array:
        errors, free = self.form.M.dot(split.u), self.form.segments.free
        if free.stop:
            errors = np.concatenate((errors, free_z - split.z[free]))
        return errors * self.error_scale

    def _against(self, errors: Array) -> Split:
        """A step that would cancel these errors if the factorisation were exact."""
        M, free = self.form.M, self.form.segments.free
        if not free.stop:
            return self._from(0.0, errors)
        push = np.zeros(M.shape[1])
        push[free] = np.sqrt(self.scaling.weights.diagonal[free]) * errors[M.shape[0] :]
        return self._from(push, errors[: M.shape[0]] + M.dot(self.scaling.apply(push)))


class Projections:
    """Makes the projector of each iteration. `sizes` are the natural sizes of u's entries."""

    def __init__(self, form: Form, algebra: Algebra, sizes: Array, clock: Clock) -> None:
        self._form, self._algebra, self._clock = form, algebra, clock
        self._free_sizes, self._mean = sizes[form.segments.free], algebra.identity / (sizes * algebra.degree)
        self._gram = Gram(form.core, form.segments, clock, single=True)
        terms = form.M.absolute.dot(sizes)
        self._row_scale = np.where(terms > 0, 1 / terms, 1.0)
        self.is_careful = False

    @property
    def solves_per_factor(self) -> float:
        return self._gram.solves_per_factor

    def predict(
        self, u: Array, y: Array, z: Array, residual: Array, mu: float, *, reflecting: bool
    ) -> tuple[Projector, Split]:
        """The projector for u and z, and the split of λ. There is no stable fallback while `reflecting`.

        λ and Wᵀ(z − Mᵀy) have the same projection. Splitting the second gives the change in y
        rather than y itself, and the change is small where the factorisation is least accurate.
        """
        form, free = self._form, self._form.segments.free
        typical = inner(u, self._mean)
        # A conic coordinate far from the boundary has the weight u²/μ. A free one gets more than that.
        weight = 1e4 if self.is_careful else 1e2
        free_scale = np.sqrt(weight / mu * (u[free] ** 2 + (typical * self._free_sizes) ** 2))
        scaling = self._algebra.scaling(u, z, free_scale)
        error_scale = self._row_scale / (_ACCURACY * mu + 1e-15 * typical)
        w = scaling.adjoint(residual)
        if free.stop:
            error_scale = np.concatenate((error_scale, self._free_sizes / (_ACCURACY * mu + 1e-15)))
            w[free] += u[free] / free_scale
        image = form.M.dot(scaling.apply(w))
        projector = Projector(form, scaling, self._factor(scaling, u, y, image), self._row_scale, error_scale)
        split = projector.refined_split(w, image, residual[free])
        if (projector.refinements > 1 or not projector.error <= 1) and self._gram.raise_precision():
            return self.predict(u, y, z, residual, mu, reflecting=reflecting)
        if not (projector.error < _HOPELESS or self.is_careful) and stable.is_affordable(
            form.M, form.segments
        ):
            if reflecting:
                raise np.linalg.LinAlgError("the normal equations have run out of digits")
            self.is_careful = True
            return self.predict(u, y, z, residual, mu, reflecting=reflecting)
        return projector, split

    def _factor(self, scaling: ProductScaling, u: Array, y: Array, image: Array) -> Solver:
        form, weights = self._form, scaling.weights
        if self.is_careful:
            return stable.factor(form.M, form.segments, weights, scaling.adjoint, self._clock)
        if form.border is None:
            solve = self._gram.factor(weights, 0.0, _SHIFT)
            if y[-1] > 0:  # W Wᵀ Mᵀy is u less the scaled residual, so its image costs no product with W.
                return with_row(solve, form.M, scaling.adjoint, y, form.M.dot(u) - image)
            y = np.append(y[:-1], 1.0)
            image = form.M.dot(scaling.apply(scaling.adjoint(form.M.transposed_dot(y))))
            return with_row(solve, form.M, scaling.adjoint, y, image)
        weight, m = weights.diagonal[form.pivot], form.core.shape[0]
        omitted = weight * form.border[:m] ** 2
        if form.bounds:
            solve = with_bounds(
                lambda H: self._gram.factor(H, omitted, _SHIFT), form.core, form.bounds, weights
            )
        else:
            solve = self._gram.factor(weights, omitted, _SHIFT)
        return with_column(solve, form.border, weight)
