"""An order of elimination that keeps a Cholesky factor sparse.

This is the approximate minimum degree method of Amestoy, Davis and Duff (1996), with Rothberg and Eisenstat's
score (1998), the fill that a pivot would add. An eliminated node becomes an *element*, which stands for the
clique among its neighbours. Nodes with the same neighbours merge, and add up their weights.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy

from conic.cones._arrays cimport Pool

# Each pivot scans its neighbours' lists, so a hub would cost the square of its degree.
cdef double _HUB = 300, _HUB_OVER_MEAN = 40


ctypedef struct Node:
    Index start  # Of its list: `elements` elements, then nodes, `length` in all. An element's holds nodes.
    int elements, length
    int weight  # 0 once it is eliminated or merged.
    int degree  # A bound on its neighbours' weight. An element's is that of its nodes, or 0 if absorbed.
    int outside  # An element's weight outside the current pivot's.
    int seen  # The last pivot that reached it.
    int score, before, after  # Its place in the queue, or in a chain of equal hashes.
    int member, last_member  # The chain of those merged into it.
    Index mark


cdef class _Graph(Pool):
    cdef Node* nodes
    cdef int* lists
    cdef int* queue
    cdef int* hashed
    cdef Index* order
    cdef Index n, used, room, done, lowest, marks

    cdef inline void enqueue(self, int v, double score) noexcept nogil:
        node = &self.nodes[v]
        node.score = <int>min(score, self.n - 1)
        node.before, node.after = -1, self.queue[node.score]
        if node.after >= 0:
            self.nodes[node.after].before = v
        self.queue[node.score], self.lowest = v, min(self.lowest, node.score)

    cdef inline void dequeue(self, int v) noexcept nogil:
        node = &self.nodes[v]
        if node.after >= 0:
            self.nodes[node.after].before = node.before
        if node.before >= 0:
            self.nodes[node.before].after = node.after
        else:
            self.queue[node.score] = node.after

    cdef inline void emit(self, int v) noexcept nogil:
        self.nodes[v].weight = 0
        while v >= 0:
            self.order[self.done], v = v, self.nodes[v].member
            self.done += 1

    cdef int form_element(self, int p) except -1 nogil:
        """Replace the pivot's list by all the nodes that it reaches, and absorb its elements."""
        cdef int size = 0
        if self.used + self.n > self.room:
            self.room = 2 * self.room + self.n
            self.lists = <int*>memcpy(self.take(self.room, sizeof(int)), self.lists, self.used * sizeof(int))
        nodes, lists, pivot, first = self.nodes, self.lists, &self.nodes[p], self.used
        for t in range(pivot.elements + 1):
            if t < pivot.elements:
                source = &nodes[lists[pivot.start + t]]
                begin, end = source.start, source.start + (source.length if source.degree else 0)
                source.degree = 0
            else:
                begin, end = pivot.start + pivot.elements, pivot.start + pivot.length
            for at in range(begin, end):
                v = lists[at]
                if nodes[v].weight and nodes[v].seen != p:
                    nodes[v].seen, lists[self.used] = p, v
                    self.used += 1
                    size += nodes[v].weight
                    self.dequeue(v)
        pivot.start, pivot.length, pivot.degree = first, self.used - first, size
        return 0

    cdef void update_neighbours(self, int p) noexcept nogil:
        """Prune their lists and bound their degrees. One that has no other neighbour goes with the pivot."""
        cdef Index degree, total, kept
        nodes, pivot = self.nodes, &self.nodes[p]
        reached = self.lists + pivot.start
        for a in range(pivot.length):
            node = &nodes[reached[a]]
            for t in range(node.elements):
                other = &nodes[self.lists[node.start + t]]
                if other.seen != p:
                    other.seen, other.outside = p, other.degree
                other.outside -= node.weight
        for a in range(pivot.length):
            node = &nodes[reached[a]]
            own, degree, total, kept = self.lists + node.start, 0, 0, 0
            for t in range(node.elements):
                other = &nodes[own[t]]
                if other.outside > 0:
                    degree, total, own[kept] = degree + other.outside, total + own[t], own[t]
                    kept += 1
                else:
                    other.degree = 0
            elements = kept
            for t in range(node.elements, node.length):
                other = &nodes[own[t]]
                if other.weight and other.seen != p:
                    degree, total, own[kept] = degree + other.weight, total + own[t], own[t]
                    kept += 1
            if not kept:
                pivot.degree -= node.weight
                self.emit(reached[a])
                continue
            own[kept] = own[elements]  # There is room, since the pivot or one of its elements has gone.
            own[elements], node.elements, node.length = p, elements + 1, kept + 1
            node.degree, node.score = min(node.degree, degree), total % self.n
            node.after, self.hashed[node.score] = self.hashed[node.score], reached[a]

    cdef void merge_twins(self, int v) noexcept nogil:
        """Among the chain of nodes with one hash, from v on."""
        nodes = self.nodes
        while v >= 0:
            node, w = &nodes[v], nodes[v].after
            if node.weight and w >= 0:
                self.marks += 1
                for t in range(node.length):
                    nodes[self.lists[node.start + t]].mark = self.marks
            while node.weight and w >= 0:
                twin = &nodes[w]
                if twin.weight and twin.length == node.length and twin.elements == node.elements:
                    for t in range(twin.length):
                        if nodes[self.lists[twin.start + t]].mark != self.marks:
                            break
                    else:
                        node.weight, twin.weight = node.weight + twin.weight, 0
                        nodes[node.last_member].member, node.last_member = w, twin.last_member
                w = twin.after
            v = node.after

    cdef int eliminate(self) except -1 nogil:
        cdef double degree, clique
        cdef int kept = 0
        while self.queue[self.lowest] < 0:
            self.lowest += 1
        p = self.queue[self.lowest]
        self.dequeue(p)
        self.emit(p)
        self.form_element(p)
        self.update_neighbours(p)
        pivot = &self.nodes[p]
        reached = self.lists + pivot.start
        for a in range(pivot.length):
            node = &self.nodes[reached[a]]
            if node.weight:
                self.merge_twins(self.hashed[node.score])
                self.hashed[node.score] = -1
        for a in range(pivot.length):
            node = &self.nodes[reached[a]]
            if node.weight:
                node.degree = min(<Index>node.degree + pivot.degree, self.n - self.done) - node.weight
                degree, clique = node.degree, pivot.degree - node.weight
                self.enqueue(reached[a], sqrt(max(degree * degree - clique * clique, 0) / sqrt(node.weight)))
                reached[kept] = reached[a]
                kept += 1
        pivot.length = kept
        return 0


cdef int order_for_little_fill(
    Index n, const Index* start, const int* neighbour, Index* order, Clock clock
) except -1:
    """For a graph without loops, that lists each edge at both its ends. Nodes of huge degree go last."""
    cdef Index last = n, steps = 0
    cdef double huge = min(max(16, 10 * sqrt(n)), max(_HUB, _HUB_OVER_MEAN * start[n] / n))
    cdef _Graph graph = _Graph.__new__(_Graph)
    graph.n, graph.order, graph.used, graph.room = n, order, start[n], start[n] + start[n] // 2 + 2 * n
    graph.nodes = <Node*>graph.take(n, sizeof(Node), True)
    graph.queue, graph.hashed = graph.ints(n), graph.ints(n)
    graph.lists = <int*>memcpy(graph.take(graph.room, sizeof(int)), neighbour, start[n] * sizeof(int))
    with nogil:
        for v in range(n):
            graph.queue[v] = graph.hashed[v] = -1
        for v in range(n):
            node = &graph.nodes[v]
            node.start, node.seen, node.member, node.last_member = start[v], -1, -1, v
            node.length = node.degree = start[v + 1] - start[v]
            if node.length > huge:
                last -= 1
                order[last] = v
            else:
                node.weight = 1
                graph.enqueue(v, node.degree)
        while graph.done < last:
            graph.eliminate()
            steps += 1
            if steps % 64 == 0:
                clock.check()
    return 0
