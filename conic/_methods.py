"""The methods by name, and which suits a system. All but the default are loaded on first use."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

import numpy as np

from conic import algorithms
from conic._system import System
from conic.algorithms import Newton
from conic.algorithms._newton import Generation, models_of
from conic.algorithms._presolve import Runner
from conic.cones import Cone
from conic.cones._blocks import SeparationGuard
from conic.cones._layout import layout_of


class Method(Runner, Protocol):
    """A settings object from `conic.algorithms`: `Newton`, `CLS`, `Oracle`, `Chubanov` or `ColumnWise`."""

    _limit: ClassVar[float]

    @property
    def _name(self) -> str: ...


_FEW = 10  # Rows that the oracle method takes in its stride.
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
    if system._has_oracle:
        method = _for_oracles(method, system)
    if isinstance(method, str) and method in METHODS:
        method = METHODS[method]()
    if isinstance(method, Newton):
        return Generation(method) if system._has_oracle else method
    if isinstance(method, algorithms.CLS | algorithms.Oracle):
        _require_constants(method, system)
    elif not isinstance(method, algorithms.Chubanov | algorithms.ColumnWise):
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(map(repr, METHODS))}")
    elif not system._is_linear:
        block = next(block for block in _blocks(system) if layout_of(block).nonlinear.any())
        able = "oracle" if system._has_oracle and not has_cuts(system) else "newton"
        raise ValueError(
            f'"{method._name}" takes only linear systems, and this one has {block!r}; use "{able}"'
        )
    return method


def _blocks(system: System) -> tuple[Cone, ...]:
    return system._cones[0]._blocks + system._cones[1]._blocks


def has_cuts(system: System) -> bool:
    return any(isinstance(block, SeparationGuard) for block in _blocks(system))


def _for_oracles(method: Any, system: System) -> Any:
    """The oracle method takes a few calls for each row, and many more for a nonlinear block that is built in.

    Newton's method takes a few runs for each dimension in which the system sees the oracles' blocks.
    """
    for cone, strict in zip(system._cones, system._strict, strict=True):
        for block, span in cone._spans() if strict.any() else ():
            if strict[span.start] and not block._has_interior:
                raise ValueError(f"{block!r} has no interior, so it cannot be strict")
    if not (isinstance(method, str) and method == "auto"):
        return method
    if has_cuts(system):
        return "newton"
    freedom = sum(model.freedom for model in models_of(system._task()))
    built_in = sum(np.count_nonzero(layout.relaxed().nonlinear) for layout in system._layouts)
    return "newton" if system.shape[0] + built_in > 2 * freedom + _FEW else "oracle"


def _require_constants(method: Method, system: System) -> None:
    for block in _blocks(system) if system._has_oracle else ():
        if isinstance(block, SeparationGuard):
            raise ValueError(
                f'{block!r} has only `separate`, and "{method._name}" needs `minimize`; use "auto"'
            )
        if method._name == "cls" and not block._has_interior:
            raise ValueError(f'{block!r} has no interior, which "cls" needs; use "auto"')


def require_regular(system: System, purpose: str) -> None:
    """The condition number and its bounds rest on each cone's width, and on the best points of its oracle."""
    for block in _blocks(system) if system._has_oracle else ():
        if isinstance(block, SeparationGuard):
            raise ValueError(
                f"{block!r} has only `separate`, and {purpose} needs `minimize`, as in a HullCone"
            )
        if not block._has_interior:
            raise ValueError(
                f"{block!r} has no interior, which {purpose} needs; state its set in fewer coordinates"
            )
        if not block.exact:
            raise ValueError(f"the oracle of {block!r} is a heuristic, and {purpose} needs an exact one")
