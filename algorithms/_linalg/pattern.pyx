"""The pattern of a sparse M H Mᵀ, and the place in it of each product that is added up."""

from libc.math cimport sqrt

from conic.cones._arrays cimport indices_of, ints_of

from .blas cimport BLAS_GAIN
from .matrix cimport sparse_matrix
from .ordering cimport order_for_little_fill
from .supernodes cimport graph_of, locate_entries, sparse_supernodes

from .dissection import nested_dissection

cdef enum:
    _SHORT = 40  # A column this short always joins the product.
cdef double _SAVED = 2  # The factorisations' worth of time that dissection saves in a run, where it helps.
cdef double _LEAST_FILL = 10  # A factor that is closer to the matrix's own size leaves little to save.
cdef double _NODE_TIME = 8000  # What METIS takes for each node and each end of an edge, in `Gram`'s units.
cdef double _EDGE_TIME = 200


cdef class Pattern(Pool):
    """The upper triangle by rows, of order `size` with its border, and with so many `entries`."""

    cdef Supernodes analysed(self, Clock clock):
        """The factor's pattern, in the order of minimum degree."""
        self._graph = graph = graph_of(self.size, self._start, self._column)
        order = self.indices(self.size)
        order_for_little_fill(self.size, graph.first, graph.neighbour, order, clock)
        return sparse_supernodes(graph, order)

    cdef Supernodes improved(self, Supernodes nodes, bint at_any_cost, Clock clock):
        """By nested dissection, if that is worth trying and turns out better."""
        n, graph = self.size, self._graph
        time = _NODE_TIME * n + _EDGE_TIME * graph.first[n]
        if not at_any_cost and (_SAVED * nodes.time < time or nodes.entries < _LEAST_FILL * self.entries):
            return nodes
        clock.admit(2 * BLAS_GAIN * time)
        order = nested_dissection(indices_of(graph.first, n + 1), ints_of(graph.neighbour, graph.first[n]))
        if order is None:
            return nodes
        other = sparse_supernodes(graph, self.read_indices(order, n))
        return other if other.time < nodes.time else nodes

    cdef int locate(self, Supernodes nodes, Index* targets, Index* diagonal) except -1:
        """Turn the `targets` into places among the factor's values, and list those of the `diagonal`."""
        pool = Pool()
        places = <Index*>pool.take(self.entries, sizeof(Index))
        locate_entries(nodes, self._graph, self._start, places)
        for t in range(self._products):
            targets[t] = places[targets[t]]
        for i in range(self.size):
            diagonal[i] = places[self._start[i]]
        return 0


cdef Matrix _cliques(Matrix C, Schur blocks):
    """The columns and then the blocks, as sets of rows. Each entry holds its own number, from 1."""
    cdef Index count = C.m, entries = C.start[C.m]
    block = blocks
    while block is not None:
        count, entries, block = count + 1, entries + block.height, block.following
    cliques = sparse_matrix(count, C.n, entries)
    for c in range(C.m):
        column = C.row(c)
        for t in range(column.size):
            cliques.put(column.column[t], cliques.start[c] + t + 1)
        cliques.end_row()
    block = blocks
    while block is not None:
        for t in range(block.height):
            cliques.put(block.pieces[t].row, cliques.start[cliques.m] + t + 1)
        cliques.end_row()
        block = block.following
    return cliques


cdef Pattern pattern_of(Matrix C, const Flag* is_apart, Schur blocks, Index* targets, Index products):
    """For the columns that are C's rows, and a chain of blocks. A column that `is_apart` joins the border.

    `targets` gets the entry that each of the `products` adds to.
    """
    cdef Pattern own = Pattern.__new__(Pattern)
    cdef Index m = C.n, size = m, at = 0
    cliques, pool = _cliques(C, blocks), Pool()
    first_product, node = pool.indices(cliques.start[cliques.m]), pool.indices(cliques.m)
    for c in range(cliques.m):
        if c < C.m and is_apart[c]:
            node[c] = size
            size += 1
        for t in range(cliques.start[c], cliques.start[c + 1]):
            first_product[t] = at
            at += 1 if node[c] else cliques.start[c + 1] - t
    by_rows, place, at = cliques.transposed(cliques.m, m), pool.indices(size, -1), 0
    own._start = start = own.indices(size + 1)
    own._column = column = <int*>own.take(products + size, sizeof(int))
    for i in range(size):
        start[i] = place[i] = at
        column[at] = i
        at += 1
        for e in range(by_rows.start[min(i, m)], by_rows.start[min(i + 1, m)]):
            c, entry = by_rows.column[e], <Index>by_rows.value[e] - 1
            for t in range(1 if node[c] else cliques.start[c + 1] - entry):
                j = node[c] if node[c] else cliques.column[entry + t]
                if place[j] < start[i]:
                    place[j], column[at] = at, j
                    at += 1
                targets[first_product[entry] + t] = place[j]
    own.entries = start[size] = at
    own.size, own._products = size, products
    return own


cdef Index longest_in_product(Matrix C, bint is_even) except -1:
    """Longer columns would fill the matrix in, or list products out of all proportion to the data."""
    cdef Index longest = _SHORT if is_even else max(_SHORT, <Index>(3 * sqrt(C.n)))
    cdef double products = 0
    pool = Pool()
    counts = pool.indices(longest + 1)
    for c in range(C.m):
        if C.row(c).size <= longest:
            counts[C.row(c).size] += 1
    for size in range(longest + 1):
        products += <double>counts[size] * size * size
        if products > 60.0 * C.start[C.m]:
            return max(_SHORT, size - 1)
    return longest
