"""The vectors and chains in a saved answer."""

import re
from typing import Any

import numpy as np

from conic._chain import Chain

_RATIONAL = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*))?")


def numbers(vector: Any, name: str) -> list[float]:
    if not (isinstance(vector, list) and all(isinstance(entry, float) for entry in vector)):
        raise ValueError(f'"{name}" must be a list of numbers')
    return vector


def rationals(texts: Any, name: str) -> Any:
    from flint import fmpq, fmpz

    found = (
        [isinstance(t, str) and _RATIONAL.fullmatch(t) for t in texts] if isinstance(texts, list) else [None]
    )
    if not all(found):
        raise ValueError(f'"{name}" must hold fractions in quotes, such as "-2/3"')
    return np.fromiter((fmpq(fmpz(each[1]), fmpz(each[2] or 1)) for each in found if each), dtype=object)


def chain_of(witness: Any) -> Chain | None:
    if witness is None:
        return None
    from conic.cones._rational import fraction

    steps = witness.get("steps") if isinstance(witness, dict) else None
    if not (
        isinstance(steps, list)
        and all(
            isinstance(step, dict) and all(re.fullmatch("[0-9]{1,18}", i) for i in step) for step in steps
        )
    ):
        raise ValueError('"witness" must have "steps", each with its multipliers by the number of their row')
    values = (map(fraction, rationals(list(step.values()), "steps")) for step in steps)
    return Chain(
        steps=tuple(
            dict(zip(map(int, step), own, strict=True)) for step, own in zip(steps, values, strict=True)
        ),
        s=np.array(numbers(witness.get("s"), "s")),
    )
