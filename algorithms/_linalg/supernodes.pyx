"""The pattern of a Cholesky factor, with neighbouring columns of nearly one pattern grouped into panels."""

from .ordering cimport order_for_little_fill

cdef double _FILLED = 0.8  # A column joins a panel if it has this share of the panel's rows.


cdef class Supernodes(Pool):
    """The `count` panels of a factor of order `size`, whose values take up `length` doubles.

    Attributes:
        order: the matrix's row at each step of the elimination.
        owner: the panel of each step.
        operations, entries: the multiplications in a factorisation, and the factor's entries.
    """

    cdef int _group(self, const Index* parent, const Index* below) except -1:
        """From the elimination tree, and the entries `below` each diagonal entry."""
        cdef Index n = self.size, last = n - 1, first = 0, room = 0
        self.owner = self.indices(n)
        for j in range(n - 1, -1, -1):
            if j == n - 1 or parent[j] != j + 1 or below[j] + 1 < _FILLED * (below[last] + last - j):
                last = j
                self.count += 1
            self.owner[j] = last
        self.panels = <Panel*>self.take(self.count, sizeof(Panel))
        for s in range(self.count):
            last = self.owner[first]
            width = last + 1 - first
            self.panels[s] = Panel(first, width, width + below[last], self.length, NULL)
            self.length += width * (width + below[last])
            self.tallest, room = max(self.tallest, width + below[last]), room + width + below[last]
            for j in range(first, last + 1):
                self.owner[j] = s
                self.entries += below[last] + last - j
                self.operations += 0.5 * (below[last] + last - j) * (below[last] + last - j)
            first = last + 1
        rows = self.ints(room)
        for s in range(self.count):
            self.panels[s].rows = rows
            for j in range(self.panels[s].width):
                rows[j] = self.panels[s].first + j
            rows += self.panels[s].height
        return 0


cdef Supernodes dense_supernodes(Index n):
    """One panel, so that entry (i, j) is at i + jn."""
    cdef Supernodes nodes = Supernodes.__new__(Supernodes)
    nodes.size, nodes.order, parent, below = n, nodes.indices(n), nodes.indices(n), nodes.indices(n)
    for j in range(n):
        nodes.order[j], parent[j], below[j] = j, j + 1, n - 1 - j
    nodes._group(parent, below)
    return nodes


cdef Supernodes sparse_supernodes(
    Index n, const Index* start, const int* column, Index* targets, Clock clock
):
    """For a symmetric pattern that lists each pair once, with each row's diagonal entry first.

    `targets` gets the place of each of its entries among the factor's values.
    """
    cdef Supernodes nodes = Supernodes.__new__(Supernodes)
    pool = Pool()
    first, neighbour, entry = pool.indices(n + 2), pool.ints(2 * start[n]), pool.indices(2 * start[n])
    ends = first + 1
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
    nodes.size, nodes.order = n, nodes.indices(n)
    order_for_little_fill(n, first, neighbour, nodes.order, clock)
    rank, parent, below = pool.indices(n), pool.indices(n, -1), pool.indices(n)
    _tree(n, first, neighbour, nodes.order, rank, parent, below, clock)
    nodes._group(parent, below)
    # Row k of the factor covers the paths up the tree from the entries of the matrix's row (Liu, 1990).
    filled, owner = pool.indices(nodes.count), nodes.owner
    for k in range(n):
        v, own = nodes.order[k], &nodes.panels[owner[k]]
        targets[start[v]] = own.start + (k - own.first) * (own.height + 1)
        filled[owner[k]] += 1
        for t in range(first[v], first[v + 1]):
            j = rank[neighbour[t]]
            if j > k:
                continue
            s = owner[j]
            while nodes.panels[s].rows[filled[s] - 1] != k:
                panel = &nodes.panels[s]
                panel.rows[filled[s]] = k
                filled[s] += 1
                s = owner[parent[panel.first + panel.width - 1]]
            panel = &nodes.panels[owner[j]]
            targets[entry[t]] = panel.start + (j - panel.first) * panel.height + filled[owner[j]] - 1
    return nodes


cdef int _tree(
    Index n, const Index* first, const int* neighbour, Index* order, Index* rank, Index* parent, Index* below,
    Clock clock,
) except -1:
    """The elimination tree and the column counts. The order is changed to put each subtree in one piece."""
    pool = Pool()
    seen, count, above = pool.indices(n), pool.indices(n), pool.indices(n, -1)
    for k in range(n):
        rank[order[k]] = k
    for k in range(n):
        seen[k] = k
        for t in range(first[order[k]], first[order[k] + 1]):
            j = rank[neighbour[t]]
            while j < k and seen[j] != k:
                if above[j] < 0:
                    above[j] = k
                count[j] += 1
                seen[j] = k
                j = above[j]
        if k % 256 == 255:
            clock.check()
    # Each subtree takes the end of the room that its parent has left, so the last child is next to it.
    size, room, place, old = pool.indices(n, 1), pool.indices(n + 1, n), pool.indices(n), pool.indices(n)
    for k in range(n):
        old[k] = order[k]
        if above[k] >= 0:
            size[above[k]] += size[k]
    for k in range(n - 1, -1, -1):
        j = above[k] if above[k] >= 0 else n
        place[k] = room[k] = room[j] - 1
        room[j] -= size[k]
        order[place[k]], rank[old[k]], below[place[k]] = old[k], place[k], count[k]
        parent[place[k]] = place[j] if j < n else -1
    return 0
