"""Which method finds the extremes of a form."""

from conic.algorithms._presolve import StandardForm
from conic.cones._blocks import Kind

from .base import Extremes
from .by_newton import ByNewton
from .by_oracle import ByOracle


def extremes_of(form: StandardForm) -> Extremes:
    is_symmetric = all(block._kind < Kind.BARRIER for block, _ in form.cone._groups)
    return ByNewton(form) if is_symmetric else ByOracle(form)
