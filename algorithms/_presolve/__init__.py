"""Every reduction beside its postsolve, and the one equilibration."""

from .block_units import in_even_units
from .elimination import eliminated
from .equilibrate import balanced
from .events import Runner, events_of
from .far_rows import FarRows
from .negligible import without_negligible
from .objective_row import with_objective
from .oracle_rows import OracleRows, with_oracles_on_variables
from .recession import receded
from .reduced import Presolve, Reduced, untightened
from .repair import Repaired, repair, variants
from .standard_form import StandardForm, dense, svd
from .strict import without_strictness

__all__ = [
    "FarRows",
    "OracleRows",
    "Presolve",
    "Reduced",
    "Repaired",
    "Runner",
    "StandardForm",
    "balanced",
    "dense",
    "eliminated",
    "events_of",
    "in_even_units",
    "receded",
    "repair",
    "svd",
    "untightened",
    "variants",
    "with_objective",
    "with_oracles_on_variables",
    "without_negligible",
    "without_strictness",
]
