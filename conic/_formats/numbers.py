"""Numbers as files spell them."""

import math
from decimal import Decimal

from .errors import LineError, quoted

_MOST_DIGITS = 4300  # As for Python's own integers, whose conversion takes quadratic time.


def _standard(token: str) -> str:
    return token.lower().replace("d", "e").replace("−", "-")


def real(token: str, *, finite: bool = True) -> float:
    """A number, with E or Fortran's D before its exponent."""
    try:
        value = float(token)
    except ValueError:
        try:
            value = float(_standard(token))
        except ValueError:
            value = math.nan
    if value != value or "_" in token:
        raise LineError(f"{quoted(token)} is not a number")
    if finite and math.isinf(value):
        raise LineError(f"{quoted(token)} is not a finite number")
    return value


def integer(token: str) -> int:
    value = real(token)
    if not value.is_integer():
        raise LineError(f"{quoted(token)} is not a whole number")
    return int(value)


class Written(float):
    """A float whose `as_integer_ratio` is that of the decimal that it was read from."""

    __slots__ = ("text",)
    text: str

    def as_integer_ratio(self) -> tuple[int, int]:
        return Decimal(self.text).as_integer_ratio() if self else (0, 1)


def exact_real(token: str, *, finite: bool = True) -> float:
    """As `real`, but it remembers its decimal."""
    value = Written(real(token, finite=finite))
    value.text = _standard(token)
    if len(token) > _MOST_DIGITS:
        raise LineError(f"{quoted(token)} has {len(token)} digits, and the limit is {_MOST_DIGITS}")
    if not value and value.text.partition("e")[0].strip("+-.0"):
        raise LineError(f"{quoted(token)} is too near zero for a float to tell them apart")
    return value


def as_typed(cutoff: float) -> float:
    """A cutoff counts as the shortest decimal that rounds to it."""
    return exact_real(repr(cutoff))
