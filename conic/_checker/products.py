"""Products with the user's matrix, each with a bound on its error."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from conic.cones._arrays.arguments import Array, Indices, Matrix

from .report import EPSILON

_PIECE = 8000  # Terms summed at a time, few enough for the work arrays to stay in the cache.
_BAND = 2**17  # Entries split at a time, so that no copy of a large A is made.
_LONG = 100
_SHORT = 40  # Bits. One rounded number in 8,000 is as short by chance.


@dataclass(frozen=True)
class Rows:
    """The rows of a dense or sparse matrix."""

    A: Matrix

    @cached_property
    def absolute(self) -> Matrix:
        return self._like(np.abs(self.A if isinstance(self.A, np.ndarray) else self.A.data))

    @cached_property
    def largest(self) -> Array:
        """‖aᵢ‖∞ for each row."""
        if isinstance(self.A, np.ndarray):
            return self.absolute.max(axis=1, initial=0)
        result = np.zeros(self.A.shape[0])
        filled = self._lengths > 0
        result[filled] = np.maximum.reduceat(self.absolute.data, self.A.indptr[:-1][filled])
        return result

    @cached_property
    def rounded(self) -> Matrix:
        """|A| without the entries that are too short to have been rounded, such as whole numbers."""
        values = self.absolute if isinstance(self.A, np.ndarray) else self.absolute.data
        return self._like(values * (np.ldexp(np.frexp(values)[0], _SHORT) % 1 > 0))

    def least_term(self, left: Array, right: Array) -> float:
        """The least of the products leftᵢ·|aᵢⱼ|·rightⱼ that are not 0."""
        if isinstance(self.A, np.ndarray):
            terms = self.absolute * right * left[:, None]
        else:
            terms = self.absolute.data * right[self.A.indices] * left.repeat(self._lengths)
        return float(terms.min(initial=np.inf, where=terms > 0))

    def largest_terms(self, right: Array) -> Array:
        """The greatest |aᵢⱼ|·rightⱼ of each row."""
        if isinstance(self.A, np.ndarray):
            return Rows(self.absolute * right).largest
        return Rows(self._like(self.absolute.data * right[self.A.indices])).largest

    @cached_property
    def _lengths(self) -> Indices:
        if isinstance(self.A, np.ndarray):
            return np.full(len(self.A), self.A.shape[1])
        return np.diff(self.A.indptr)

    def slack(self, b: Array, x: Array, size: Array, needed: Array) -> tuple[Array, Array]:
        """b − Ax, and a bound on its error. `size` is |A||x| + |b|.

        Rows whose slack is in doubt by more than `needed` are summed again with more digits.
        """
        product, roundings = self._product(x)
        slack, error = b - product, np.where(self._lengths > 0, roundings + 2, 0) * (EPSILON / 2) * size
        doubtful = np.flatnonzero(error > needed)
        if self._lengths[doubtful].sum() > self.A.size / 4 > _PIECE and needed[doubtful].all():
            finer, finer_error = self._sliced_slack(b, x)
            slack, error = np.where(finer_error < error, finer, slack), np.fmin(finer_error, error)
            doubtful = np.flatnonzero(error > needed)
        if doubtful.size:
            for piece in _groups(self._lengths[doubtful], _PIECE):
                rows = doubtful[piece]
                slack[rows] = _exact_slack(*self._terms(rows, x), self._lengths[rows], b[rows], size[rows])
            error[doubtful] *= 8 * (self._lengths[doubtful] + 1) * EPSILON
        return slack, error

    def _product(self, x: Array) -> tuple[Array, Indices]:
        """Ax, and the most roundings that a term meets. To make those few, long rows are summed in runs."""
        A, lengths = self.A, self._lengths
        if A.size < 4 * _PIECE or A.size < _LONG * np.count_nonzero(lengths > 1):
            return A @ x, lengths
        run = math.isqrt(int(lengths.max())) + 1
        runs = np.maximum(-(-lengths // run), 1)
        if isinstance(A, np.ndarray):
            whole = x.size - x.size % run
            parts = np.einsum("ijk,jk->ij", A[:, :whole].reshape(len(A), -1, run), x[:whole].reshape(-1, run))
            return parts.sum(axis=1) + A[:, whole:] @ x[whole:], run + runs
        firsts = runs.cumsum() - runs
        starts = (A.indptr[:-1] - run * firsts).repeat(runs) + run * np.arange(runs.sum())
        cut = sparse.csr_array(
            (A.data, A.indices, np.append(starts, A.nnz).astype(A.indptr.dtype)), (starts.size, x.size)
        )
        return np.add.reduceat(cut @ x, firsts), np.minimum(lengths, run + runs)

    def _sliced_slack(self, b: Array, x: Array) -> tuple[Array, Array]:
        """b − Ax to about 20 more bits, for three more products (Ozaki, Ogita, Oishi and Rump, 2012).

        The leading bits of A and of x are so few that their product is exact, in any order of summing.
        """
        bits = (50 - int(self._lengths.max()).bit_length()) // 2
        row_unit, x_unit = (np.ldexp(1.0, np.frexp(top)[1] - bits) for top in (self.largest, np.abs(x).max()))
        x_high = np.rint(x / x_unit) * x_unit
        leading, rest = np.empty(b.size), self.A @ (x - x_high)
        for band in _groups(self._lengths, _BAND):
            high, low = Rows(self.A[band])._split(row_unit[band])
            leading[band] = b[band] - high @ x_high
            rest[band] += low @ x_high
        rest_size = row_unit * np.abs(x_high).sum() + self._lengths * self.largest * x_unit
        return leading - rest, EPSILON * ((self._lengths + 2) * rest_size + np.abs(leading))

    def _split(self, unit: Array) -> tuple[Matrix, Matrix]:
        """A rounded to multiples of each row's unit, and what that leaves."""
        if isinstance(self.A, np.ndarray):
            values, pivot = self.A, unit[:, None] * 1.5 * 2**52
        else:
            values, pivot = self.A.data, (unit * 1.5 * 2**52).repeat(self._lengths)
        high = values + pivot
        high -= pivot
        return self._like(high), self._like(values - high)

    def _like(self, values: Array) -> Matrix:
        """A with other values."""
        if isinstance(self.A, np.ndarray):
            return values
        matrix = copy.copy(self.A)  # Shares the pattern, and skips SciPy's checks of it.
        matrix.data = values
        return matrix

    def _terms(self, rows: Indices, x: Array) -> tuple[Array, Array]:
        """The entries of these rows end to end, and the entry of x that goes with each."""
        if isinstance(self.A, np.ndarray):
            return self.A[rows].ravel(), np.tile(x, rows.size)
        lengths, indptr = self._lengths[rows], self.A.indptr
        places: Indices | slice = slice(indptr[rows[0]], indptr[rows[-1] + 1])
        if rows[-1] - rows[0] >= rows.size:
            places = np.arange(lengths.sum()) + (indptr[rows + 1] - lengths.cumsum()).repeat(lengths)
        return self.A.data[places], x.take(self.A.indices[places])


def is_in_range(absolute: Matrix, v: Array, size: Array) -> bool:
    """Whether sums of products, of magnitudes `size`, are clear of overflow and of underflow."""
    tiny = size < 1e-280
    return bool(size.max(initial=0) < 1e290) and not (tiny.any() and (absolute @ (v != 0))[tiny].any())


def _groups(lengths: Indices, entries: int) -> list[slice]:
    """Consecutive rows of these lengths, in groups of about so many entries."""
    cuts = np.flatnonzero(np.diff(lengths.cumsum() // entries)) + 1
    return [slice(start, stop) for start, stop in pairwise([0, *cuts, lengths.size])]


def _halves(v: Array) -> tuple[Array, Array]:
    """Veltkamp's split into two numbers of 26 bits, whose products are exact."""
    spread = v * (2.0**27 + 1)
    high = spread - (spread - v)
    return high, v - high


def _exact_slack(a: Array, v: Array, lengths: Indices, b: Array, size: Array) -> Array:
    """b − Σav by rows as if in twice the precision, by Dekker's product and Rump's extraction."""
    product = a * v
    (a_high, a_low), (v_high, v_low) = _halves(a), _halves(v)
    lost = a_low * v_low - (((product - a_high * v_high) - a_low * v_high) - a_high * v_low)
    # The leading parts are multiples of one unit per row, and their sum fits in 53 bits: it is exact.
    top = np.ldexp(2.0, np.frexp(size)[1])
    tops, starts = top.repeat(lengths), lengths.cumsum() - lengths
    leading, b_leading = (tops + product) - tops, (top + b) - top
    exact = b_leading - np.add.reduceat(leading, starts)
    return exact + ((b - b_leading) - np.add.reduceat((product - leading) + lost, starts))
