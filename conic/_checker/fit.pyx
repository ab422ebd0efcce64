"""How a point meets the rows, and how deep it is against its residual."""

from libc.math cimport fabs, sqrt

from conic._checker.limits cimport AMPLE, EPSILON, LAST_DIGITS, ROUND_OFF, cap, larger, lesser
from conic._checker.membership cimport NOWHERE, breach, depth_of, distance, excess, reach, shallow
from conic._checker.products cimport rounded_size
from conic._checker.spectra cimport ALL, BOUND, DEEP, SIGN
from conic.cones._arrays cimport array_of
from conic.cones._layout cimport BARRIER, FREE, ORTHANT, ZERO

from .report import place

cdef double _NATURAL = 1e3  # An x may be this many times what any one row calls for, without being far out.


cdef class Fit(Pool):
    """How a member of the cone, of the given depth, meets the rows.

    In the layouts, a block that has only an oracle is free: one of the `balls` holds its part of x, or one
    of the `slack_balls` its part of the slack. If it is `on_face`, some ball has no room. `size` is
    |A||x| + |b|, `norms` is ‖aᵢ‖∞ + |bᵢ|, and `error` bounds that of the slack. `missed_row` sets each row's
    `allowance`.
    """

    cdef int measure(self, double needed=0) except -1:
        """Sets `on_face` and `slack_depth`, less what rounding in the slack or the data could take.

        The depth of a large matrix is only bounded from below, unless more than that bound is `needed`.
        """
        cdef double share = 0
        cdef Index terms = 2, m = self.A.m
        rows, self.slack_depth = self.rows, 1
        if not (rows.count or self.balls or self.slack_balls):
            return 0
        doubt = self.rounding()
        for i in range(m):
            doubt[i] += self.error[i]
        if self.balls or self.slack_balls:
            x, slack, doubts = array_of(self.x, self.A.n), array_of(self.slack, m), array_of(doubt, m)
            rooms = [ball.room(x) for ball in self.balls]
            rooms += [ball.room(slack) - doubts[ball.span].sum() for ball in self.slack_balls]
            self.on_face = not min(rooms) > 0
        if rows.count:
            scale = reach(self, rows, self.slack)
            for b in range(rows.count):
                block = &rows.blocks[b]
                terms = max(terms, 6 * block.dim if block.kind == BARRIER else 2 * block.dim)
                for i in range(block.start, block.start + block.dim):
                    if doubt[i] > 0:
                        share = larger(share, doubt[i] / scale[i])
            share *= sqrt(terms)
            need = BOUND if needed + share < DEEP / 2 else ALL
            self.slack_depth = depth_of(rows, self.slack, need).sure - share
        return 0

    cdef bint is_tight(self, Index i) noexcept:
        """Whether it is a linear row that may have no room."""
        return self.rows.kinds[i] == ZERO or (self.rows.kinds[i] == ORTHANT and self.slack[i] < self.error[i])

    cdef double* rounding(self) except NULL:
        """What the last digits of the data could do to each row."""
        result = self.reals(self.A.m)
        for i in range(self.A.m):
            result[i] = EPSILON * self.size[i]
        return result

    cdef double* blur(self, const double* weights, double error) except NULL:
        """How well the weighted rows pin down each entry of x, in any units, if they have this error."""
        result = self.A.column_sizes(weights)
        for j in range(self.A.n):
            result[j] = error / result[j] if result[j] > 0 else 0
        return result

    cdef Layout blocks(self, const Flag* without):
        """The rows with only their nonlinear blocks, and `without` these unless that is NULL."""
        freed = self.flags(self.A.m)
        for i in range(self.A.m):
            freed[i] = self.rows.kinds[i] <= ORTHANT or (without != NULL and without[i])
        return self.rows.replacing(freed, FREE)

    cdef Index missed_row(self) except -2:
        """A row that is missed by more than round-off.

        That is taken of the row's terms, or of its norm if that is less, lest a huge x excuse anything.
        """
        allowance = self.allowance = self.reals(self.A.m)
        for i in range(self.A.m):
            allowance[i] = lesser(ROUND_OFF * lesser(self.size[i], self.norms[i]), self._most(i))
        if self._breach(allowance) == NOWHERE:
            return NOWHERE
        self._allow_rounding(allowance)
        return self._breach(allowance)

    cdef double _most(self, Index i) noexcept:
        return lesser(self.tolerance * self.norms[i], cap(self.b[i])) - self.error[i]

    cdef int _allow_rounding(self, double* allowance) except -1:
        """Raises it to what rounding can leave in a row, for an x that is no larger than the sides call for.

        Only that of A's long entries, and of singular blocks, may be over the usual `_most`.
        """
        cdef double called = 1
        A, kinds, identity = self.A, self.rows.kinds, self.rows.identity_table()
        largest = A.norms()
        for i in range(A.m):
            if largest[i] > 0 and kinds[i] != FREE and (identity[i] == 0 or self.b[i] < 0):
                called = larger(called, fabs(self.b[i]) / largest[i])
        x, singular = self.reals(A.n), self.reals(A.n)
        for j in range(A.n):
            x[j] = lesser(fabs(self.x[j]), _NATURAL * called)
            singular[j] = self.variables.kinds[j] > ORTHANT and self.depth <= ROUND_OFF
        terms = A.sizes(x, NULL)
        touched = A.sizes(singular, NULL) if self.variables.count else self.reals(A.m)
        for i in range(A.m):
            if kinds[i] > ORTHANT or touched[i] > 0:
                left = larger(self.tolerance * self.norms[i], ROUND_OFF * terms[i])
                left = lesser(lesser(ROUND_OFF * self.size[i], left), cap(self.b[i])) - self.error[i]
            else:
                left = lesser(LAST_DIGITS * terms[i], self._most(i))
                if not excess(kinds[i], self.slack[i]) <= larger(left, allowance[i]):
                    left = larger(left, LAST_DIGITS * rounded_size(A.rows[i], x) - self.error[i])
            allowance[i] = larger(allowance[i], left)
        return 0

    cdef Index _breach(self, double* allowance) except -2:
        rows = self.rows
        if rows.count and self.slack_depth > 0:  # The nonlinear blocks have passed.
            passed = self.flags(rows.size)
            for i in range(rows.size):
                passed[i] = rows.kinds[i] > ORTHANT
            rows = rows.replacing(passed, FREE)
        for i in range(rows.size):  # A row that holds by more than the error needs no allowance.
            if rows.kinds[i] == ORTHANT and self.slack[i] >= self.error[i]:
                allowance[i] = 0
        return breach(rows, self.slack, allowance)

    cdef object strict_fault(self, const double* doubt):
        """Why some strict part is not far deeper than the residual could account for, or None."""
        cdef double step = 0, spread = 0, error = 0, outside = 0
        A, kinds, size, slack = self.A, self.rows.kinds, self.size, self.slack
        largest, strict, weights = A.norms(), self.read_flags(self.system._strict[1], A.m), self.reals(A.m)
        # A nonlinear block that is met only to round-off is a tight row too.
        closed = self.blocks(strict)
        are_tight = not depth_of(closed, slack, SIGN).sure > 0
        if are_tight:
            outside = distance(closed, slack, self.filled(A.m, 1))
        for i in range(A.m):
            missed = excess(kinds[i], slack[i]) + doubt[i]
            in_block = are_tight and closed.kinds[i] != FREE
            if self.is_tight(i) and largest[i] > 0:
                step = larger(step, (fabs(slack[i]) + doubt[i]) / largest[i])
            if in_block:
                missed += EPSILON * size[i]
                spread = larger(spread, (missed + outside) / largest[i] if largest[i] > 0 else 0)
            is_near = kinds[i] == ORTHANT and not strict[i] and slack[i] < AMPLE * EPSILON * size[i]
            # Unlike `are_tight`, this counts a block that holds only since its terms have cancelled to 0.
            is_near |= closed.kinds[i] != FREE and not self.slack_depth > 0
            if (kinds[i] == ZERO or is_near) and size[i] > 0:
                weights[i] = 1 / size[i]
                error = larger(error, missed * weights[i])
        needed, of_x, moves = AMPLE * (step + spread), self.blur(weights, AMPLE * error), self.reals(A.n)
        for j in range(A.n):
            moves[j], of_x[j] = lesser(of_x[j], 2 * fabs(self.x[j])), larger(needed, of_x[j])
        of_slack = A.sizes(moves, NULL)
        for i in range(A.m):
            of_slack[i] = larger(needed * largest[i], of_slack[i]) + self.error[i] + 4 * EPSILON * size[i]
        fault = self._shallow(False, self.x, of_x, self.balls)
        return fault or self._shallow(True, slack, of_slack, self.slack_balls)

    cdef object _shallow(self, bint of_rows, const double* v, const double* least, list balls):
        cdef Layout layout = self.system._layouts[of_rows]
        n = layout.size
        strict, closed = self.read_flags(self.system._strict[of_rows], n), self.flags(n)
        for j in range(n):
            closed[j] = not strict[j]
        index = shallow(layout.relaxed().replacing(closed, FREE), v, least)
        for ball in balls:
            span = ball.span
            if strict[span.start] and not ball.room(array_of(v, n)) > array_of(least, n)[span].sum():
                index = span.start
        if index == NOWHERE:
            return None
        name = "b − Ax" if of_rows else "x"
        noun, names = ("row", self.system.row_names) if of_rows else ("variable", self.system.variable_names)
        where = place(layout, index, noun, names)
        return f"{name} is not strictly inside its cone at {where}, or only by the error in the rows"
