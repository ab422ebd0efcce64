"""The methods by name, and which suits a system. All but the default are loaded on first use."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

from conic import algorithms
from conic._events import Runner
from conic._system import System
from conic.algorithms import Newton
from conic.cones._layout.layout import Layout
from conic.cones._oracle.guard import Guard


class Method(Runner, Protocol):
    """A settings object from `conic.algorithms`: `Newton`, `CLS`, `Oracle`, `Chubanov` or `ColumnWise`."""

    _limit: ClassVar[float]

    @property
    def _name(self) -> str: ...


METHODS: dict[str, Callable[[], Method]] = {
    "auto": Newton,
    "newton": Newton,
    "cls": lambda: algorithms.CLS(),
    "oracle": lambda: algorithms.Oracle(),
    "chubanov": lambda: algorithms.Chubanov(),
    "mirror-prox": lambda: algorithms.Chubanov(procedure=algorithms.MirrorProx()),
    "excessive-gap": lambda: algorithms.Chubanov(procedure=algorithms.ExcessiveGap()),
    "von-neumann": lambda: algorithms.ColumnWise(),
}


def chosen(method: Any, system: System) -> Method:
    if isinstance(method, str) and method in METHODS:
        method = METHODS["oracle" if method == "auto" and system._has_oracle else method]()
    if isinstance(method, Newton):
        if system._has_oracle:
            block = next(b for cone in system._cones for b in cone._blocks if type(b) is Guard)
            raise ValueError(
                f'{block!r} has only an oracle, which is not enough for "newton"; use "oracle" or "cls"'
            )
    elif not isinstance(method, algorithms.CLS) and not isinstance(method, algorithms.Oracle):
        if not isinstance(method, algorithms.Chubanov | algorithms.ColumnWise):
            raise ValueError(f"unknown method {method!r}; choose from {', '.join(map(repr, METHODS))}")
        if not system._is_linear:
            curved = next(b for cone in system._cones for b in cone._blocks if Layout.of(b).curved.any())
            able = "oracle" if system._has_oracle else "newton"
            raise ValueError(
                f'"{method._name}" takes only linear systems, and this one has {curved!r}; use "{able}"'
            )
    return method
