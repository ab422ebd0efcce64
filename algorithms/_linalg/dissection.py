"""An order of elimination by nested dissection, which suits networks and meshes."""

import numpy as np

from conic.cones._arrays import Indices, fits

_COPIES = 12  # Of the graph, in all that METIS holds. It does not survive running out.


def nested_dissection(start: Indices, neighbour: Indices) -> Indices | None:
    """For a graph that lists each edge at both its ends. None if there is no room to find it."""
    if not (neighbour.size and fits(_COPIES * (start.size + neighbour.size))):
        return None
    import pymetis  # Few systems need it.

    index = pymetis.zero_copy_dtype()
    graph = pymetis.CSRAdjacency(start.astype(index), neighbour.astype(index))
    return np.asarray(pymetis.nested_dissection(graph))[0]
