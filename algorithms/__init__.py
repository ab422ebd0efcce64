"""The methods, on arrays and cones. They propose answers; `conic.solve` checks them."""

from typing import TYPE_CHECKING

from conic.cones._arrays.lazy import lazily as _lazily

from ._newton import Newton

if TYPE_CHECKING:
    from ._chubanov import Chubanov, ColumnWise
    from ._chubanov.cuts import dual_cut, norm_cut, positive_part_cut, roos_cut
    from ._chubanov.delta import log2_delta
    from ._chubanov.families import Instance, controlled_instance, naive_instance, vanishing_instance
    from ._chubanov.functions import chubanov, column_wise
    from ._chubanov.procedures import BasicProcedure, ExcessiveGap, Finding, MirrorProx, Trial, VonNeumann
    from ._chubanov.projection import Projection
    from ._epelman_freund import CLS
    from ._epelman_freund.functions import cls, fcls, gvna, hce, hci, icls
    from ._epelman_freund.rules import Iterate, stop1, stop2, stop3
    from ._oracle import Oracle
    from ._outcome import Outcome
else:
    __getattr__, __dir__ = _lazily(
        __name__,
        {
            "._chubanov": "Chubanov ColumnWise",
            "._chubanov.cuts": "dual_cut norm_cut positive_part_cut roos_cut",
            "._chubanov.delta": "log2_delta",
            "._chubanov.families": "Instance controlled_instance naive_instance vanishing_instance",
            "._chubanov.functions": "chubanov column_wise",
            "._chubanov.procedures": "BasicProcedure ExcessiveGap Finding MirrorProx Trial VonNeumann",
            "._chubanov.projection": "Projection",
            "._epelman_freund": "CLS",
            "._epelman_freund.functions": "cls fcls gvna hce hci icls",
            "._epelman_freund.rules": "Iterate stop1 stop2 stop3",
            "._oracle": "Oracle",
            "._outcome": "Outcome",
        },
    )

del TYPE_CHECKING

__all__ = [
    "CLS",
    "BasicProcedure",
    "Chubanov",
    "ColumnWise",
    "ExcessiveGap",
    "Finding",
    "Instance",
    "Iterate",
    "MirrorProx",
    "Newton",
    "Oracle",
    "Outcome",
    "Projection",
    "Trial",
    "VonNeumann",
    "chubanov",
    "cls",
    "column_wise",
    "controlled_instance",
    "dual_cut",
    "fcls",
    "gvna",
    "hce",
    "hci",
    "icls",
    "log2_delta",
    "naive_instance",
    "norm_cut",
    "positive_part_cut",
    "roos_cut",
    "stop1",
    "stop2",
    "stop3",
    "vanishing_instance",
]
