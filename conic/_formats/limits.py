"""What a file of a given number of bytes may ask for, so that reading costs in proportion to it."""

from collections.abc import Iterable

from conic.cones import Cone
from conic.cones._layout import HERMITIAN, PSD

MOST_ENTRIES = 2**28  # Several vectors of this length must fit in memory to solve the system.
_SPARE_ENTRIES = 2**22
# A file that mentions each row of a matrix has enough bytes for its triangle, up to MOST_ENTRIES.
_PACKED_PER_BYTE = 2**11


def most_unpacked(size: int) -> int:
    """In bytes. Models shrink about tenfold, and endless repetition a thousandfold."""
    return 2**26 + 256 * size


def entries(blocks: Iterable[Cone]) -> tuple[int, int]:
    """How many are scalars, and how many belong to matrices."""
    counts = [0, 0]
    for block in blocks:
        counts[block._kind in (PSD, HERMITIAN)] += block.dim
    return counts[0], counts[1]


def most_entries(size: int) -> tuple[int, int]:
    """The limits on `entries`."""
    return _SPARE_ENTRIES + size, min(_SPARE_ENTRIES + _PACKED_PER_BYTE * size, max(MOST_ENTRIES, size))


def least_size(scalars: int, packed: int) -> int:
    """The inverse of `most_entries`."""
    for_packed = packed if packed > MOST_ENTRIES else (packed - _SPARE_ENTRIES) // _PACKED_PER_BYTE + 1
    return max(scalars - _SPARE_ENTRIES, for_packed)
