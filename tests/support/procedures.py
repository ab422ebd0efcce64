"""The cuts and basic procedures of the rescaling methods, and instances for them."""

from hypothesis import strategies as st

from conic.algorithms import (
    ExcessiveGap,
    MirrorProx,
    VonNeumann,
    controlled_instance,
    dual_cut,
    naive_instance,
    norm_cut,
    positive_part_cut,
    roos_cut,
    vanishing_instance,
)
from tests.support.planted import generators

CUTS = roos_cut, dual_cut, positive_part_cut, norm_cut
PROCEDURES = [
    VonNeumann(least=1),
    VonNeumann(),
    VonNeumann(least=3),
    MirrorProx(),
    MirrorProx(averaged=True),
    ExcessiveGap(),
]


@st.composite
def instances(draw):
    n, rng = draw(st.integers(4, 24)), draw(generators)
    m, family = draw(st.integers(1, n - 1)), draw(st.integers(0, 2))
    if family == 2:
        return vanishing_instance(m, n, draw(st.integers(1, n - 1)), seed=rng)
    return (naive_instance, controlled_instance)[family](m, n, seed=rng)
