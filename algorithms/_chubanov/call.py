"""One call of a basic procedure, which can be paused."""

from typing import Any

import numpy as np

from conic.algorithms import _inputs
from conic.cones._arrays.arguments import Array, frozen

from . import codes, kernels
from .cuts import Cut, code_of
from .procedures import BasicProcedure, BuiltIn, Finding, Trial
from .projection import Dense, Projection

_BATCH_WORK = 1e8  # Multiplications between looks at the clock.
_INTERPRETED_BATCH = 100
_KINDS: dict[int, Any] = {codes.SOLUTION: "solution", codes.CERTIFICATE: "certificate", codes.CUT: "cut"}


class Call:
    """A built-in procedure and cut on a dense projection run compiled. Others go trial by trial.

    Attributes:
        found: what the last trial showed.
        bounds: for each entry, the least bound of any trial.
        before: the y of the trial before the last.
    """

    def __init__(
        self,
        procedure: BasicProcedure,
        projection: Projection,
        start: Trial,
        goal: int,
        cut: Cut,
        threshold: float,
    ) -> None:
        self._procedure, self._projection, self._subspace = procedure, projection, projection._subspace
        self._goal, self._cut, self.threshold = goal, cut, threshold
        self.bounds, self.before, self.steps = np.ones(projection.size), start.y.copy(), 0
        self._examine(start)
        self._is_compiled = (
            type(procedure).iterates is BuiltIn.iterates
            and isinstance(self._subspace, Dense)
            and code_of(cut) >= 0
        )
        if isinstance(procedure, BuiltIn) and self._is_compiled:
            self._state = procedure._state(projection, start)
        else:
            self._trials = iter(procedure.iterates(projection, start))

    @property
    def _test(self) -> tuple[int, int, float, float]:
        return self._goal, code_of(self._cut), self.threshold, self._subspace.noise

    def _examine(self, trial: Trial) -> None:
        size, name = self._projection.size, type(self._procedure).__name__
        vectors = [vector for vector in trial if vector is not None]
        if len(vectors) not in (2, 4) or any(np.shape(vector) != (size,) for vector in vectors):
            raise ValueError(
                f"{name} must yield Trial(y, z) or Trial(y, z, u, Pu), with {size} entries in each"
            )
        rows = np.array(vectors, dtype=np.float64)
        if not np.isfinite(rows).all() or rows[0].min() < 0:
            raise ValueError(f"{name} gave a trial that is not finite, or a y with a negative entry")
        self.trial = Trial(*rows)
        if code_of(self._cut) < 0:
            own = self._cut(frozen(rows[0]), frozen(rows[1]))
            own = _inputs.vector(own, "the cut", size, f"y has {size}", finite=False)
            if (own < 0).any():
                raise ValueError("the cut gave a negative bound")
            self.bounds = np.fmin(self.bounds, np.maximum(own, self._subspace.noise))
        self.found, self._row = kernels.examine(rows, len(rows) // 2, self._test, self.bounds)

    def advance(self, most: float) -> None:
        """One batch of at most `most` steps, which ends early at a finding."""
        procedure, subspace, n = self._procedure, self._subspace, self._projection.size
        last = self.steps + int(min(most, 1 + _BATCH_WORK / subspace.work))
        if not (self._is_compiled and isinstance(procedure, BuiltIn) and isinstance(subspace, Dense)):
            self.found = codes.NOTHING
            last = min(last, self.steps + _INTERPRETED_BATCH)
            while self.steps < last and not self.found:
                subspace.clock.tick()
                self.before, self.steps = self.trial.y, self.steps + 1
                if (trial := next(self._trials, None)) is None:
                    raise ValueError(
                        f"{type(procedure).__name__} ran out of trials; it must go on until it is stopped"
                    )
                self._examine(trial)
            return
        kind, setting = procedure._code
        if kind == codes.VON_NEUMANN and len(subspace.basis) > 2 * (setting or n / 10):
            # Columns of P are then cheaper than products. Form it once as much has been spent on those.
            if self.steps >= n // 8:
                subspace.form_matrix()
            else:
                last = min(last, n // 8)
        self.found, self._row, self.steps = kernels.run(
            kind,
            setting,
            subspace.operand,
            self._state,
            self.steps,
            last,
            self._test,
            self.bounds,
            self.before,
        )
        self.trial = procedure._trial(self._state)

    def vector(self) -> Array | None:
        """The solution or the certificate, projected afresh."""
        if self.found not in (codes.SOLUTION, codes.CERTIFICATE):
            return None
        y = np.asarray(self.trial[self._row])
        z = self._projection @ y
        vector = z if self.found == codes.SOLUTION else (y - z) * np.sign((y - z).sum())
        return np.where(vector > self._subspace.noise / vector.size, vector, 0.0)

    def finding(self) -> Finding:
        if self.found == codes.CERTIFICATE:
            kernels.tighten(
                codes.ROOS, *self.trial[self._row : self._row + 2], self._subspace.noise, self.bounds
            )
        return Finding(
            kind=_KINDS.get(self.found, "limit"),
            vector=self.vector(),
            bounds=self.bounds,
            steps=self.steps,
            trial=self.trial,
        )
