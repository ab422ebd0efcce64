"""The pattern of a Cholesky factor, with neighbouring columns of nearly one pattern grouped into panels."""

from .blas cimport BLAS_GAIN

cdef double _FILLED = 0.8  # A column joins a panel if it has this share of the panel's rows.
cdef Index _WIDEST = 256  # A sparse factor's wider panels are cut, since each stores a whole square on top.


cdef class Graph(Pool):
    """Node i has the `neighbour`s from `first[i]` on. Each edge knows its `entry` in the matrix."""


cdef Graph graph_of(Index n, const Index* start, const int* column):
    """For a symmetric pattern that lists each pair once, with each row's diagonal entry first."""
    cdef Graph graph = Graph.__new__(Graph)
    graph.n, graph.first = n, graph.indices(n + 2)
    graph.neighbour = neighbour = <int*>graph.take(2 * start[n], sizeof(int))
    graph.entry = entry = <Index*>graph.take(2 * start[n], sizeof(Index))
    ends = graph.first + 1
    for i in range(n):
        ends[i + 1] += start[i + 1] - start[i] - 1
        for e in range(start[i] + 1, start[i + 1]):
            ends[column[e] + 1] += 1
    for i in range(n):
        ends[i + 1] += ends[i]
    for i in range(n):
        for e in range(start[i] + 1, start[i + 1]):
            j = column[e]
            neighbour[ends[i]], neighbour[ends[j]], entry[ends[i]], entry[ends[j]] = j, i, e, e
            ends[i] += 1
            ends[j] += 1
    return graph


cdef class Supernodes(Pool):
    """The `count` panels of a factor of order `size`, whose values take up `length` doubles.

    Attributes:
        order: the matrix's row at each step of the elimination.
        owner: the panel of each step.
        tallest, heights: the most rows in a panel, and the rows of all.
        time, entries: the rough cost of a factorisation, and the factor's entries.
    """

    cdef int _group(self, const Index* below, Index widest) except -1:
        """From the elimination tree, and the entries `below` each diagonal entry."""
        cdef Index n = self.size, last = n - 1, first = 0
        cdef double operations = 0
        self.owner = self.indices(n)
        for j in range(n - 1, -1, -1):
            is_cut = j == n - 1 or self._parent[j] != j + 1 or last - j == widest
            if is_cut or below[j] + 1 < _FILLED * (below[last] + last - j):
                last = j
                self.count += 1
            self.owner[j] = last
        self.panels = <Panel*>self.take(self.count, sizeof(Panel))
        for s in range(self.count):
            last = self.owner[first]
            width = last + 1 - first
            self.panels[s] = Panel(first, width, width + below[last], self.length, NULL)
            self.length += width * (width + below[last])
            self.heights += width + below[last]
            self.tallest = max(self.tallest, width + below[last])
            for j in range(first, last + 1):
                self.owner[j] = s
                self.entries += below[last] + last - j
                operations += 0.5 * (below[last] + last - j) * (below[last] + last - j)
            first = last + 1
        self.time = operations / BLAS_GAIN + 8 * self.entries
        return 0

    cdef int _list_own_rows(self) except -1:
        rows = self.ints(self.heights)
        for s in range(self.count):
            self.panels[s].rows = rows
            for j in range(self.panels[s].width):
                rows[j] = self.panels[s].first + j
            rows += self.panels[s].height
        return 0


cdef Supernodes dense_supernodes(Index n):
    """One panel, so that entry (i, j) is at i + jn."""
    cdef Supernodes nodes = Supernodes.__new__(Supernodes)
    nodes.size, nodes.order, nodes._parent, below = n, nodes.indices(n), nodes.indices(n), nodes.indices(n)
    for j in range(n):
        nodes.order[j], nodes._parent[j], below[j] = j, j + 1, n - 1 - j
    nodes._group(below, n)
    nodes._list_own_rows()
    return nodes


cdef Supernodes sparse_supernodes(Graph graph, const Index* order):
    """Their sizes, in time and memory that do not grow with the fill. `locate_entries` lists their rows."""
    cdef Supernodes nodes = Supernodes.__new__(Supernodes)
    pool, n = Pool(), graph.n
    nodes.size, nodes.order, nodes._parent = n, nodes.indices(n), nodes.indices(n)
    rank, below = pool.indices(n), pool.indices(n)
    _tree(graph, order, nodes.order, rank, nodes._parent)
    _count(graph, nodes.order, rank, nodes._parent, below)
    nodes._group(below, _WIDEST)
    return nodes


cdef int locate_entries(Supernodes nodes, Graph graph, const Index* start, Index* targets) except -1:
    """`targets` gets the place of each of the matrix's entries among the factor's values."""
    pool = Pool()
    rank, filled, owner = pool.indices(graph.n), pool.indices(nodes.count), nodes.owner
    nodes._list_own_rows()
    for k in range(graph.n):
        rank[nodes.order[k]] = k
    # Row k of the factor covers the paths up the tree from the entries of the matrix's row (Liu, 1990).
    for k in range(graph.n):
        v, own = nodes.order[k], &nodes.panels[owner[k]]
        targets[start[v]] = own.start + (k - own.first) * (own.height + 1)
        filled[owner[k]] += 1
        for t in range(graph.first[v], graph.first[v + 1]):
            j = rank[graph.neighbour[t]]
            if j > k:
                continue
            s = owner[j]
            while nodes.panels[s].rows[filled[s] - 1] != k:
                panel = &nodes.panels[s]
                panel.rows[filled[s]] = k
                filled[s] += 1
                s = owner[nodes._parent[panel.first + panel.width - 1]]
            panel = &nodes.panels[owner[j]]
            targets[graph.entry[t]] = panel.start + (j - panel.first) * panel.height + filled[owner[j]] - 1
    return 0


cdef int _tree(Graph graph, const Index* given, Index* order, Index* rank, Index* parent) except -1:
    """The elimination tree, in an order like the given one that has each subtree in one piece."""
    pool, n = Pool(), graph.n
    above, root = pool.indices(n, n), pool.indices(n, n)
    for k in range(n):
        rank[given[k]] = k
    for k in range(n):
        for t in range(graph.first[given[k]], graph.first[given[k] + 1]):
            j = rank[graph.neighbour[t]]
            while j < k:
                higher, root[j] = root[j], k
                if higher == n:
                    above[j] = k
                j = higher
    # Each subtree takes the end of the room that its parent has left, so the last child is next to it.
    size, room, place = pool.indices(n + 1, 1), pool.indices(n + 1, n), pool.indices(n + 1, n)
    for k in range(n):
        size[above[k]] += size[k]
    for k in range(n - 1, -1, -1):
        j = above[k]
        place[k] = room[k] = room[j] - 1
        room[j] -= size[k]
        order[place[k]], rank[given[k]], parent[place[k]] = given[k], place[k], place[j]
    return 0


cdef int _count(
    Graph graph, const Index* order, const Index* rank, const Index* parent, Index* below
) except -1:
    """The entries below each diagonal entry, after Gilbert, Ng and Peyton (1994). A root's parent is n.

    Each row's entries form a subtree. A column's count is a sum over its descendants, to which each leaf of
    such a subtree adds 1, while its top, and the place where two leaves in turn meet, take 1 off.
    """
    pool, n = Pool(), graph.n
    lowest, last_leaf, root = pool.indices(n + 1, n), pool.indices(n, -1), pool.indices(n)
    for j in range(n):
        lowest[j], root[j] = min(lowest[j], j), j
        lowest[parent[j]] = min(lowest[parent[j]], lowest[j])
    for j in range(n):
        for t in range(graph.first[order[j]], graph.first[order[j] + 1]):
            i = rank[graph.neighbour[t]]
            if i < j or last_leaf[i] >= lowest[j]:
                continue
            meeting = last_leaf[i] if last_leaf[i] >= 0 else i
            while root[meeting] != meeting:
                root[meeting] = root[root[meeting]]
                meeting = root[meeting]
            below[j] += 1
            below[meeting] -= 1
            last_leaf[i] = j
        if parent[j] < n:
            below[parent[j]] += below[j]
            root[j] = parent[j]
    return 0
