"""Newton rescaling, the default method: one loop, with or without an objective."""

from .form import Form
from .generation import Generation, models_of
from .objective import Objective
from .optimum import Descent, minimize
from .runs import MaximalSupport, Newton, Runs
from .scaling import Scaling
from .start import natural_sizes

__all__ = [
    "Descent",
    "Form",
    "Generation",
    "MaximalSupport",
    "Newton",
    "Objective",
    "Runs",
    "Scaling",
    "minimize",
    "models_of",
    "natural_sizes",
]
