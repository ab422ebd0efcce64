"""Remove the last errors from an answer that nearly holds, in the user's own coordinates."""

from libc.math cimport INFINITY, hypot

from conic.algorithms._interface cimport Clock
from conic.algorithms._linalg cimport (
    Gram,
    Matrix,
    add,
    dense_matrix,
    is_worth_dense,
    largest,
    matrix_of,
    negated_transpose,
    sparse_matrix,
)
from conic.cones._arrays cimport Flag, Index, Pool, array_of
from conic.cones._layout cimport FREE, ORTHANT, ZERO, Layout

from .equilibrate cimport Units, balance, units_of

from numpy.linalg import LinAlgError

from conic.algorithms._interface import Candidate

cdef double _ROUGH = 5e-13  # A candidate with a larger error is repaired before the checker sees it.
cdef double _GOOD = 1e-15  # A residual relative to its row's terms.
cdef double _UNSEEN = 1e-13  # A term with a smaller share of its row could go unnoticed.
cdef double _NOISY = 1e-9  # A row that is missed by a larger share may hold noise.
cdef double _REACH = 100  # How far an entry may move, in units of the largest residual.
cdef double _DAMPING = 1e-13

cdef enum:
    _MOST_PASSES = 25
    _WINDOW = 3  # Passes in which the residual must halve, or an entry keep falling before it is set to 0.


cdef class Repaired:
    """The events, with each candidate followed by a repaired one. A rough one is repaired at once.

    It is no generator, since to abandon one takes as long as an iteration of a small system.
    """

    cdef object _problem, _events, _clock, _offered

    def __init__(self, problem, events, clock):
        self._problem, self._events, self._clock = problem, events, clock

    def __iter__(self):
        return self

    def __next__(self):
        offered, self._offered = self._offered, None
        if offered is not None and (repaired := repair(self._problem, offered, self._clock)):
            return repaired
        event = next(self._events)
        if type(event) is Candidate:
            if event.error > _ROUGH:
                return repair(self._problem, event, self._clock) or event
            self._offered = event
        return event


def variants(problem, candidate, clock):
    """The candidate, and then a repaired one."""
    yield candidate
    if repaired := repair(problem, candidate, clock):
        yield repaired


def repair(problem, candidate, Clock clock not None):
    """Iterative refinement on the linear rows. Returns None if they are not what is wrong.

    A method's own factorisation is nearly singular by the end, since it weighs each entry by its size. Here
    all entries that are far above the residual weigh the same, and the others can only shrink towards 0.
    """
    work = _Repair(problem, candidate.vector, candidate.is_point)
    work.refine(clock)
    given = work.read(candidate.vector, work.A.n)
    for j in range(work.A.n):
        if work.x[j] != given[j]:
            vector = array_of(work.x, work.A.n)
            return Candidate(vector, candidate.is_point, candidate.witness, candidate.error)
    return None


cdef class _Repair(Pool):
    """b − Ax in `rows`, for x in `variables`. A certificate is a point of the transposed, homogeneous system.

    By how much each linear row is `missed`, its slack to `spare` and the `size` of its terms are those at x.
    """

    cdef Matrix A, _columns
    cdef Layout variables, rows
    cdef Units left, right
    cdef const double* b
    cdef double* x
    cdef double* missed
    cdef double* spare
    cdef double* size
    cdef Flag* needed

    def __init__(self, problem, vector, bint is_point):
        cdef double total = 0, most = 0
        A, self.variables, self.rows = matrix_of(problem.A), problem.variables, problem.rows
        b = self.read(problem.b, A.m)
        left, right = units_of(A.m, self.rows.leader_table()), units_of(A.n, self.variables.leader_table())
        balance(A, left, right)
        if is_point:
            self.A, self.b, self.left, self.right = A, b, left, right
        else:
            self.A, self._columns, self.b = negated_transpose(A), A, self.reals(A.n)
            self.left, self.right = right, left
            self.variables, self.rows = self.rows.dual(), self.variables.dual()
        m, n = self.A.m, self.A.n
        x = self.x = self.copy(self.read(vector, n), n)
        self.missed, self.spare, self.size = self.reals(m), self.reals(m), self.reals(m)
        self.needed = self.flags(n)
        if not largest(b, A.m):  # Then any multiple is as good, and the large entries are what matters.
            for j in range(n):
                most = max(most, abs(x[j]) / self.right.factors[j])
            for j in range(n):
                self.needed[j] = abs(x[j]) / self.right.factors[j] > 1e-6 * most
        elif not is_point:
            for j in range(n):
                total += abs(b[j] * x[j])
            for j in range(n):
                self.needed[j] = abs(b[j] * x[j]) > _UNSEEN * total

    cdef int refine(self, Clock clock) except -1:
        cdef double[_MOST_PASSES] errors
        cdef double earlier = INFINITY
        x, n = self.x, self.A.n
        room, step, falls = self.reals(n), self.reals(n), self.indices(n)
        for turn in range(_MOST_PASSES):
            clock.check()
            self._measure()
            if self._error(_NOISY):
                self._prune()
                self._measure()
            error = recent = errors[turn] = self._error(_UNSEEN / 10 if turn else _GOOD)
            for past in range(max(turn - _WINDOW + 1, 0), turn):
                recent = min(recent, errors[past])
            if turn >= _WINDOW:
                earlier = min(earlier, errors[turn - _WINDOW])
            if not 0 < recent < earlier / 2:
                break
            for j in range(n):
                room[j] = _REACH * error * self.right.factors[j]
                if self.variables.kinds[j] != FREE or x[j] == 0:
                    room[j] = min(abs(x[j]), room[j])
            try:
                self._find_step(room, step, clock)
            except (LinAlgError, MemoryError):
                break
            for j in range(n):
                moved, is_signed = x[j] + step[j], self.variables.kinds[j] == ORTHANT
                falls[j] = falls[j] + 1 if is_signed and moved < 0.3 * x[j] else 0
                x[j] = min(-moved, x[j] / 10) if is_signed and moved < 0 else moved
                if abs(x[j]) < 1e-4 * abs(step[j]) or falls[j] >= _WINDOW:
                    x[j] = 0
        return 0

    cdef void _measure(self) noexcept:
        self.A.multiply(self.x, self.missed, self.A.m)
        self.A.terms(self.x, self.size)
        for i in range(self.A.m):
            slack, kind = self.b[i] - self.missed[i], self.rows.kinds[i]
            self.spare[i] = 0 if kind == ZERO or (kind == ORTHANT and slack < 0) else slack
            self.missed[i] = slack - self.spare[i]
            self.size[i] += abs(self.b[i])

    cdef double _error(self, double share) noexcept:
        """The largest miss in balanced units, among those that are over this share of their rows' terms."""
        cdef double error = 0
        for i in range(self.A.m):
            if abs(self.missed[i]) > share * self.size[i]:
                error = max(error, abs(self.missed[i]) * self.left.factors[i])
        return error

    cdef int _find_step(self, const double* room, double* step, Clock clock) except -1:
        """The least step, relative to `room`, that meets the rows which it could reach."""
        cdef Index n = 0
        pool = Pool()
        places, wanted = pool.indices(self.A.n, -1), pool.reals(self.A.m)
        for j in range(self.A.n):
            if room[j] > 0:
                places[j] = n
                n += 1
        M = self._tight_rows(room, places, n, wanted)
        total, change, residual = pool.reals(M.n), pool.reals(M.n), pool.reals(M.m)
        if M.m:
            gram, ones = Gram(M, clock, may_iterate=True), pool.filled(M.n, 1)
            with nogil:
                gram.factor(None, ones, ones, _DAMPING)
                for _ in range(3):
                    M.multiply(total, residual, M.m)
                    for i in range(M.m):
                        residual[i] = wanted[i] - residual[i]
                    gram.solve(residual)
                    M.multiply_transposed(residual, change, M.m)
                    add(total, 1, change, M.n)
        for j in range(self.A.n):
            step[j] = room[j] * total[places[j]] if places[j] >= 0 else 0
        return 0

    cdef Matrix _tight_rows(self, const double* room, const Index* places, Index n, double* wanted):
        """Those rows, and what is `wanted` of them, in units of their reach, over the n entries with room.

        Each has a column of its own after those, since it may also give up its slack and keep its rounding.
        """
        cdef Index m = 0, entries = 0
        pool = Pool()
        reach, tight = pool.reals(self.A.m), pool.indices(self.A.m)
        self.A.terms(room, reach)
        for i in range(self.A.m):
            if self.rows.kinds[i] in (ZERO, ORTHANT) and self.spare[i] < 10 * reach[i]:
                row, tight[m] = self.A.row(i), i
                m += 1
                for t in range(row.size):
                    entries += (row.value[t] != 0) & (places[row.column[t]] >= 0)
        is_dense = is_worth_dense(entries, m, n)
        M = sparse_matrix(m, n + m, m if is_dense else m + entries)
        if is_dense:
            M.corner = dense_matrix(m, n, NULL, None)
        for k in range(m):
            i = tight[k]
            row, own = self.A.row(i), hypot(self.spare[i], _GOOD * self.size[i])
            unit = reach[i] + own
            for t in range(row.size):
                j = row.column[t]
                value = row.value[t] * room[j] / unit if places[j] >= 0 else 0
                if value != 0 and is_dense:
                    M.corner.value[k * n + places[j]] = value
                elif value != 0:
                    M.put(places[j], value)
            if own:
                M.put(n + k, own / unit)
            M.end_row()
            wanted[k] = self.missed[i] / unit
        return M

    cdef int _prune(self) except -1:
        """Clear the entries that nothing needs. The checker's test is relative, so noise alone would fail it.

        A row is in play if x = 0 would break it, or if it holds a needed entry. It needs the terms that show.
        """
        cdef Index m = self.A.m, n = self.A.n, count = 0
        if self._columns is None:
            self._columns = negated_transpose(self.A)
        pool, x, kinds = Pool(), self.x, self.rows.kinds
        reached, waiting = pool.flags(n + m), pool.indices(n + m)  # The entries, and then the rows.
        for j in range(n):
            reached[j] = x[j] != 0 and (self.needed[j] or self.variables.kinds[j] > ORTHANT)
        for i in range(m):
            reached[n + i] = kinds[i] > ORTHANT or (self.b[i] != 0 if kinds[i] == ZERO else self.b[i] < 0)
        for node in range(n + m):
            waiting[count] = node
            count += reached[node]
        while count:
            count -= 1
            node = waiting[count]
            if node >= n and kinds[node - n] == FREE:
                continue
            row = self._columns.row(node) if node < n else self.A.row(node - n)
            for t in range(row.size):
                other = row.column[t] + (n if node < n else 0)
                if reached[other] or row.value[t] == 0:
                    continue
                if node < n or abs(row.value[t] * x[other]) > _UNSEEN * self.size[node - n]:
                    reached[other], waiting[count] = True, other
                    count += 1
        for j in range(n):
            if not reached[j]:
                x[j] = 0
        return 0
