"""The deepest solutions and the widest certificates of a standard form."""

from conic.algorithms._presolve.standard_form import StandardForm
from conic.cones._base import Kind

from .base import Extremes
from .by_newton import ByNewton
from .by_oracle import ByOracle


def extremes_of(form: StandardForm) -> Extremes:
    is_symmetric = all(block._kind < Kind.ORACLE for block, _ in form.cone._groups)
    return ByNewton(form) if is_symmetric else ByOracle(form)
