"""The matrices in a MATLAB file.

SciPy's reader of versions 5 to 7 trusts a file's tags, and a damaged one can crash the interpreter. This one
checks each tag, unpacks only the variables that are wanted, and keeps only their nonzero entries.
"""

import io
import warnings
import zlib
from collections.abc import Container, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from conic.cones._arrays import Indices

from ..errors import LineError, quoted
from ..source import Source

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCTURE, _CHARACTERS, _SPARSE, _DENSE, _OPAQUE = 2, 4, 5, range(6, 16), 17
_COMPLEX = 0x800
_STRIDE = 2**20


class Nonzeros(NamedTuple):
    shape: tuple[int, int]
    row: Indices
    column: Indices
    value: NDArray[Any]
    unit: NDArray[Any]  # What each value is a multiple of: 1, or 1j for an imaginary part.


_EMPTY = Nonzeros((0, 0), np.arange(0), np.arange(0), np.zeros(0), np.zeros(0))


def _damaged(why: object) -> LineError:
    return LineError(f"this is not a MATLAB file, or it is damaged or cut off ({why})")


def load(source: Source, wanted: Container[str], structure: str) -> dict[str, Any]:
    """The `Nonzeros` of the wanted variables, and a dictionary of them for the one that is a `structure`."""
    content = memoryview(source.content)
    if source.content.startswith(b"MATLAB 7.3"):
        raise LineError("this is a version 7.3 file, which is HDF5; save it again with -v7")
    if 0 in content[:4]:
        return _version_4(source.content, wanted)
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(bytes(content[124:128]))
    if order is None:
        raise _damaged("it has no header")
    found: dict[str, Any] = {}
    at = 128
    while at < len(content):
        kind, size = _Stream(content[at : at + 8], order, source).words()
        start, at = at + 8 * (kind == _COMPRESSED), at + 8 + size
        if at > len(content):
            raise _damaged(f"a variable of {size} bytes runs past the end")
        stream = (_Inflated if kind == _COMPRESSED else _Stream)(content[start:at], order, source)
        flags, shape, name, _ = stream.heading()
        if name in found:
            raise _damaged(f"it holds {name} twice")
        if name == structure or name in wanted:
            found[name] = (stream.structure if name == structure else stream.matrix)(flags, shape, name)
            stream.finish()
    return found


def _version_4(content: bytes, wanted: Container[str]) -> dict[str, Any]:
    """SciPy reads these in plain Python. They have no structures and no compression."""
    from scipy.io import loadmat

    try:
        with warnings.catch_warnings(action="error"):
            variables = loadmat(io.BytesIO(content))
    except Exception as error:  # SciPy raises many kinds for a damaged file.
        raise _damaged(ascii(str(error)[:80])[1:-1]) from None
    found = {}
    for name, value in variables.items():
        if name in wanted:
            kind = value.dtype.kind
            _require_matrix(_DENSE[0] if kind in "biufc" else _CHARACTERS, value.shape, name)
            matrix = value if sparse.issparse(value) else sparse.coo_array(value + 0.0)
            parts = [matrix.data.real, matrix.data.imag][: 1 + (kind == "c")]
            found[name] = _checked(matrix.shape, [(matrix.row, matrix.col, part) for part in parts], name)
    return found


def _require_matrix(kind: int, shape: tuple[int, ...], name: str) -> None:
    if kind != _SPARSE and kind not in _DENSE:
        raise LineError(f"{name} is not an array of numbers")
    if len(shape) != 2:
        raise LineError(f"{name} has {len(shape)} dimensions")


def _checked(shape: tuple[int, ...], parts: list[tuple[Any, Any, NDArray[Any]]], name: str) -> Nonzeros:
    """From the rows, columns and values of the real part, and then of any imaginary part."""
    rows, columns, data = zip(*parts, strict=True)
    if not all(np.isfinite(each).all() for each in data):
        raise LineError(f"{name} has an entry that is NaN or infinite")
    is_long = any(each.dtype.kind in "iu" and each.dtype.itemsize == 8 for each in data)
    value = np.concatenate([each.astype(object if is_long else float) for each in data])
    unit = np.array([1, 1j] if len(data) > 1 else [1.0]).repeat([each.size for each in data])
    row, column = (np.concatenate(each).astype(np.intp) for each in (rows, columns))
    return Nonzeros((shape[0], shape[1]), row, column, value, unit)


class _Stream:
    """The bytes of one variable."""

    def __init__(self, content: memoryview, order: str, source: Source) -> None:
        self._content, self._order, self._source = content, order, source
        self._position = 0

    def _next(self, size: int) -> bytes:
        return bytes(self._content[self._position : self._position + size])

    def _keep(self, size: int, passed: int = 0) -> None:
        """Account for bytes that are held, and for those that were only `passed`."""

    def finish(self) -> None:
        """Check what follows the data."""

    def _read(self, size: int) -> bytes:
        data = self._next(size)
        if len(data) < size:
            raise _damaged("a variable ends early")
        self._position += size
        self._keep(0, size)
        return data

    def words(self) -> list[int]:
        return np.frombuffer(self._read(8), f"{self._order}u4").tolist()

    def _element(self) -> Iterator[NDArray[Any]]:
        """The numbers of the next element, in pieces."""
        first, size = self.words()
        kind, short = first & 0xFFFF, first >> 16
        code = "u1" if kind == 16 else _TYPES.get(kind)  # Type 16 is text in UTF-8.
        if code is None or short > 4 or (short or size) % int(code[1]):
            raise _damaged("an element has a wrong type or size")
        if short:  # The second word holds the data.
            data = size.to_bytes(4, "little" if self._order == "<" else "big")
            yield np.frombuffer(data[:short], self._order + code)
            return
        for start in range(0, size or 1, _STRIDE):
            yield np.frombuffer(self._read(min(_STRIDE, size - start)), self._order + code)
        self._read(-size % 8)

    def _whole_numbers(self) -> Iterator[NDArray[Any]]:
        for piece in self._element():
            if piece.dtype.kind == "f":
                raise _damaged("an index is not a whole number")
            yield piece.astype(np.intp)

    def _list(self) -> NDArray[Any]:
        pieces = []
        for piece in self._whole_numbers():
            self._keep(piece.nbytes)
            pieces.append(piece)
        return np.concatenate(pieces)

    def _text(self) -> str:
        return self._list().astype(np.uint8).tobytes().decode("latin-1")

    def _nonzeros(self, pieces: Iterator[NDArray[Any]]) -> tuple[int, Indices, NDArray[Any]]:
        """The number of entries, and the places and values of those that are not zero."""
        size, places, values = 0, [], []
        for piece in pieces:
            with np.errstate(invalid="ignore"):
                at = (piece != 0).nonzero()[0]
            self._keep(8 * at.size)
            places.append(size + at)
            values.append(piece[at])
            size += piece.size
        return size, np.concatenate(places), np.concatenate(values)

    def _steps(self) -> Iterator[NDArray[Any]]:
        last = np.zeros(1, dtype=np.intp)
        for piece in self._whole_numbers():
            yield np.diff(piece, prepend=last)
            last = piece[-1:]

    def heading(self) -> tuple[int, tuple[int, ...], str, int]:
        """The flags, the shape and the name of the next array, and where it ends."""
        kind, size = self.words()
        end = self._position + size
        if kind != _MATRIX:
            raise _damaged("an array has a wrong tag")
        flags = self._list() if size else np.zeros(2, dtype=np.intp)
        if flags.size != 2:
            raise _damaged("an array has wrong flags")
        if not size:
            return 0, (0, 0), "", end
        shape = np.ones(2, dtype=np.intp) if flags[0] & 0xFF == _OPAQUE else self._list()
        if not 2 <= shape.size <= 64 or ((shape < 0) | (shape >= 2**32)).any():
            raise _damaged("an array has a wrong shape")
        return int(flags[0]), tuple(shape.tolist()), self._text(), end

    def matrix(self, flags: int, shape: tuple[int, ...], name: str) -> Nonzeros:
        _require_matrix(flags & 0xFF, shape, name)
        pattern = (self._list(), *self._nonzeros(self._steps())) if flags & 0xFF == _SPARSE else None
        parts = [
            self._sparse(shape, name, *pattern) if pattern else self._dense(shape, name)
            for _ in range(2 if flags & _COMPLEX else 1)
        ]
        return _checked(shape, parts, name)

    def _dense(self, shape: tuple[int, ...], name: str) -> tuple[Indices, Indices, NDArray[Any]]:
        size, places, values = self._nonzeros(self._element())
        if size != shape[0] * shape[1]:
            raise _damaged(f"{name} is {shape[0]}×{shape[1]}, but has {size} entries")
        column, row = np.divmod(places, max(shape[0], 1))
        return row, column, values

    def _sparse(
        self, shape: tuple[int, ...], name: str, row: Indices, width: int, columns: Indices, counts: Indices
    ) -> tuple[Indices, Indices, NDArray[Any]]:
        size, places, values = self._nonzeros(self._element())
        is_sound = width == shape[1] + 1 and ((columns > 0) & (counts > 0) & (counts <= row.size)).all()
        row = row[: (total := counts.sum())]
        if not is_sound or total > min(row.size, size) or ((row < 0) | (row >= shape[0])).any():
            raise LineError(f"the sparse matrix {name} is damaged")
        places = places[places < total]
        return row[places], (columns - 1).repeat(counts)[places], values[: places.size]

    def structure(self, flags: int, shape: tuple[int, ...], name: str) -> dict[str, Nonzeros] | None:
        if flags & 0xFF != _STRUCTURE or shape != (1, 1):
            return None
        lengths, names, fields = self._list(), self._text(), {}
        if lengths.size != 1 or (names and lengths[0] < 1):
            raise _damaged(f"the fields of {name} have no names")
        for at in range(0, len(names), max(length := int(lengths[0]), 1)):
            field = quoted(names[at : at + length].partition("\0")[0])[1:-1]
            if field in fields:
                raise _damaged(f"it holds {name}.{field} twice")
            flags, shape, _, end = self.heading()
            fields[field] = _EMPTY if 0 in shape else self.matrix(flags, shape, f"{name}.{field}")
            while self._position < end:
                self._read(min(_STRIDE, end - self._position))
        return fields


class _Inflated(_Stream):
    """A compressed variable, which is unpacked as it is read."""

    def __init__(self, content: memoryview, order: str, source: Source) -> None:
        super().__init__(content, order, source)
        self._inflater = zlib.decompressobj()

    def _next(self, size: int) -> bytes:
        data = b""
        while len(data) < size and not self._inflater.eof:
            if not (packed := self._inflater.unconsumed_tail):
                packed, self._content = bytes(self._content[: 2**16]), self._content[2**16 :]
            try:
                piece = self._inflater.decompress(packed, size - len(data))
            except zlib.error as error:
                raise _damaged(error) from None
            if not (piece or packed):
                break
            data += piece
        return data

    def _keep(self, size: int, passed: int = 0) -> None:
        # Zeros cost a little time and no memory. At this rate no file of zeros alone is refused.
        self._source.unpack(size + passed // 8, "save it with -v6 if it is genuine")

    def finish(self) -> None:
        """The checksum comes last."""
        self._next(8)
        if not self._inflater.eof:
            raise _damaged("the compressed data do not end with their variable")
