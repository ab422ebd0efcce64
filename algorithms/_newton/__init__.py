"""Newton rescaling, the default method: one loop, with or without an objective."""

from .form import Form
from .optimum import minimize
from .runs import MaximalSupport, Newton, Runs
from .scaling import Scaling
from .start import natural_sizes

__all__ = ["Form", "MaximalSupport", "Newton", "Runs", "Scaling", "minimize", "natural_sizes"]
