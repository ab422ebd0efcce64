"""The methods, on arrays and cones. They propose answers; `conic.solve` checks them."""

from typing import TYPE_CHECKING

from conic.cones._arrays import lazily as _lazily

from ._newton import Newton

if TYPE_CHECKING:
    from ._chubanov import (
        BasicProcedure,
        Chubanov,
        ColumnWise,
        ExcessiveGap,
        Finding,
        Instance,
        MirrorProx,
        Projection,
        Trial,
        VonNeumann,
        chubanov,
        column_wise,
        controlled_instance,
        dual_cut,
        log2_delta,
        naive_instance,
        norm_cut,
        positive_part_cut,
        roos_cut,
        vanishing_instance,
    )
    from ._epelman_freund import CLS, Iterate, cls, fcls, gvna, hce, hci, icls, stop1, stop2, stop3
    from ._oracle import Oracle
    from ._outcome import Outcome
else:
    __getattr__, __dir__ = _lazily(
        __name__,
        {
            "._chubanov": (
                "BasicProcedure Chubanov ColumnWise ExcessiveGap Finding Instance MirrorProx Projection "
                "Trial VonNeumann chubanov column_wise controlled_instance dual_cut log2_delta "
                "naive_instance norm_cut positive_part_cut roos_cut vanishing_instance"
            ),
            "._epelman_freund": "CLS Iterate cls fcls gvna hce hci icls stop1 stop2 stop3",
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
