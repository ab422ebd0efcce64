"""Facial reduction: confine a system with no interior to the face that holds its solutions."""

from typing import TYPE_CHECKING

from conic.cones._arrays import lazily

from .pattern import shows_face

if TYPE_CHECKING:
    from .equations import solutions_near
    from .exact import Exact
    from .limits import Limits
    from .restriction import TooLargeError
    from .search import BREAKDOWNS, Found, Search
    from .sharpen import Spectrum
    from .stage import Exposure, Stage, by_pattern
else:  # These load FLINT.
    __getattr__, __dir__ = lazily(
        __name__,
        {
            ".equations": "solutions_near",
            ".exact": "Exact",
            ".limits": "Limits",
            ".restriction": "TooLargeError",
            ".search": "BREAKDOWNS Found Search",
            ".sharpen": "Spectrum",
            ".stage": "Exposure Stage by_pattern",
        },
    )

__all__ = [
    "BREAKDOWNS",
    "Exact",
    "Exposure",
    "Found",
    "Limits",
    "Search",
    "Spectrum",
    "Stage",
    "TooLargeError",
    "by_pattern",
    "shows_face",
    "solutions_near",
]
