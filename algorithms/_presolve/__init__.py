"""Every reduction beside its postsolve, and the one equilibration."""

from .block_units import in_even_units
from .elimination import eliminated
from .equilibrate import balanced
from .events import Runner, events_of
from .far_rows import FarRows
from .negligible import without_negligible
from .recession import receded
from .reduced import Reduced, presolved, untightened
from .repair import repair, variants
from .standard_form import StandardForm, dense, svd
from .strict import without_strictness

__all__ = [
    "FarRows",
    "Reduced",
    "Runner",
    "StandardForm",
    "balanced",
    "dense",
    "eliminated",
    "events_of",
    "in_even_units",
    "presolved",
    "receded",
    "repair",
    "svd",
    "untightened",
    "variants",
    "without_negligible",
    "without_strictness",
]
