"""The family of Epelman and Freund (2000), which asks of a cone only its constants and its oracle.

Each function takes a dense or sparse matrix or a SciPy `LinearOperator`, and a regular cone; by default the
orthant.
"""

from ._cls import CLS, cls
from ._fcls import fcls
from ._gvna import Iterate, gvna, stop1, stop2, stop3
from ._hce import hce
from ._hci import hci
from ._icls import icls

__all__ = ["CLS", "Iterate", "cls", "fcls", "gvna", "hce", "hci", "icls", "stop1", "stop2", "stop3"]
