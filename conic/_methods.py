"""The methods by name, and which suits a system. All but the default are loaded on first use."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

from conic import algorithms
from conic._system import System
from conic.algorithms import Newton
from conic.algorithms._presolve import Runner
from conic.cones._blocks import Guard
from conic.cones._layout import layout_of


class Method(Runner, Protocol):
    """A settings object from `conic.algorithms`: `Newton`, `CLS`, `Oracle`, `Chubanov` or `ColumnWise`."""

    _limit: ClassVar[float]

    @property
    def _name(self) -> str: ...


_NEWTON = Newton()
METHODS: dict[str, Callable[[], Method]] = {
    "auto": lambda: _NEWTON,
    "newton": lambda: _NEWTON,
    "cls": lambda: algorithms.CLS(),
    "oracle": lambda: algorithms.Oracle(),
    "chubanov": lambda: algorithms.Chubanov(),
    "mirror-prox": lambda: algorithms.Chubanov(procedure=algorithms.MirrorProx()),
    "excessive-gap": lambda: algorithms.Chubanov(procedure=algorithms.ExcessiveGap()),
    "von-neumann": lambda: algorithms.ColumnWise(),
}


def chosen(method: Any, system: System) -> Method:
    if isinstance(method, str) and method == "auto" and not system._has_oracle:
        return _NEWTON
    if isinstance(method, str) and method in METHODS:
        method = METHODS["oracle" if method == "auto" else method]()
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
            nonlinear = next(
                b for cone in system._cones for b in cone._blocks if layout_of(b).nonlinear.any()
            )
            able = "oracle" if system._has_oracle else "newton"
            raise ValueError(
                f'"{method._name}" takes only linear systems, and this one has {nonlinear!r}; use "{able}"'
            )
    return method
