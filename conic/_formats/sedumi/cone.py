"""SeDuMi's K, and where each entry of its x goes among real, packed coordinates."""

from functools import cache
from typing import NamedTuple

import numpy as np

from conic.cones import PSD, Cone, Free, Hermitian, Orthant, SecondOrder, Zero
from conic.cones._arrays import Indices, Mask, position

from ..errors import LineError
from ..limits import MOST_ENTRIES
from .matlab import Nonzeros

_FIELDS = "f", "l", "q", "r", "s", "z", "xcomplex", "scomplex", "ycomplex"


class Places(NamedTuple):
    """Each entry is the coordinate at `real`, plus i times its `sign` times the one at `imaginary`."""

    real: Indices
    imaginary: Indices
    sign: Indices
    off_diagonal: Mask


class Sizes:
    """The fields of K: free, nonnegative, second-order, rotated and semidefinite, and what is complex.

    The imaginary part of an entry under a norm goes to the end of its block. That of any other scalar is
    free, and follows the free entries.

    Attributes:
        total: the length of the file's x.
        free, q, r: with those imaginary parts.
        ycomplex: the equations that have an imaginary part too.
    """

    def __init__(self, fields: dict[str, list[int]]) -> None:
        f, linear, q, r, s, z = (fields.get(name, []) for name in _FIELDS[:6])
        if 1 in r:
            raise LineError("K.r has a block of 1 entry, and a rotated cone needs at least 2")
        dims = np.array([sum(f), sum(linear), *q, *r], dtype=np.intp)
        self._scalars, self._orders = int(dims.sum()), [*s, *z]
        self.total = self._scalars + sum(k * k for k in self._orders)
        self.ycomplex = np.unique(np.array(fields.get("ycomplex", []), dtype=np.intp)) - 1
        self._is_hermitian = np.arange(len(self._orders) + 1) >= len(s)
        self._is_hermitian[_listed(fields, "scomplex", len(s), "K.s has {} blocks")] = True
        self._complex = _listed(fields, "xcomplex", self._scalars, "K.f, K.l, K.q and K.r have {} entries")

        self._starts, heads = dims.cumsum() - dims, np.array([*dims[:2], *[1] * len(q), *[2] * len(r)])
        block = self._starts.searchsorted(self._complex, side="right") - 1
        block[self._complex - self._starts[block] < heads[block]] = 0
        added = np.bincount(block, minlength=dims.size)
        self._shifts, self._imaginary = added.cumsum() - added, np.empty_like(block)
        self._imaginary[block.argsort(kind="stable")] = np.arange(block.size) + dims.cumsum().repeat(added)
        self.free, self.linear, *rest = (dims + added).tolist()
        self.q: list[int] = rest[: len(q)]
        self.r: list[int] = rest[len(q) :]

    @property
    def rotated(self) -> slice:
        start = self.free + self.linear + sum(self.q)
        return slice(start, start + sum(self.r))

    @property
    def matrices(self) -> list[Cone]:
        cone = cache(lambda k, is_hermitian: Hermitian(k) if is_hermitian else PSD(k))
        return list(map(cone, self._orders, self._is_hermitian.tolist()))

    def blocks(self, free: type[Free | Zero], turned: list[Cone]) -> list[Cone]:
        linear = [free(self.free), Orthant(self.linear)]
        return [*(b for b in linear if b.dim), *map(cache(SecondOrder), self.q), *turned, *self.matrices]

    def places(self, index: Indices) -> Places:
        orders = np.array([*self._orders, 1], dtype=np.intp)
        dims = np.where(self._is_hermitian, orders**2, orders * (orders + 1) // 2)
        starts = self._scalars + (orders**2).cumsum() - orders**2
        new = self.rotated.stop + dims.cumsum() - dims
        block = np.maximum(starts.searchsorted(index, side="right") - 1, 0)
        (j, i), is_matrix = np.divmod(index - starts[block], orders[block]), index >= self._scalars
        shift = self._shifts[self._starts.searchsorted(index, side="right") - 1]
        real = np.where(is_matrix, new[block] + position(i, j), index + shift)
        imaginary = real + position(0 * i, orders[block]) - np.maximum(i, j)
        sign = np.sign(j - i) * (is_matrix & self._is_hermitian[block])
        listed = np.isin(index, self._complex)
        imaginary[listed], sign[listed] = self._imaginary[self._complex.searchsorted(index[listed])], 1
        return Places(real, imaginary, sign, is_matrix & (i != j))


def _listed(fields: dict[str, list[int]], name: str, size: int, limit: str) -> Indices:
    if (most := max(fields.get(name, []), default=0)) > size:
        raise LineError(f"K.{name} lists {most}, but {limit.format(size)}")
    return np.unique(np.array(fields.get(name, []), dtype=np.intp)) - 1


def sizes_of(K: dict[str, Nonzeros] | None) -> Sizes:
    if K is None:
        raise LineError("K is not a structure with the fields f, l, q, r or s")
    fields = {}
    for name, (_, row, column, values, unit) in K.items():
        if values.size and name not in _FIELDS:
            raise LineError(f"K.{name} states a cone that is not supported")
        if unit.imag.any():
            raise LineError(f"K.{name} is complex")
        values = values[np.lexsort((row, column))].astype(float)
        if (wrong := values[(values < 0) | (values != np.rint(values)) | (values > MOST_ENTRIES)]).size:
            raise LineError(f"K.{name} must hold whole numbers from 0 to {MOST_ENTRIES}, not {wrong[0]:.15g}")
        fields[name] = [int(value) for value in values if value]
    return Sizes(fields)
