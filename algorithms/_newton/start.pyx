"""The first scaling, which makes the method nearly blind to the units of rows and variables."""

from libc.math cimport sqrt

from conic.algorithms._linalg cimport Matrix, sparse_matrix
from conic.algorithms._presolve cimport equilibrate, units_of
from conic.cones._arrays cimport Index, Pool, array_of


cdef int set_natural_sizes(Form form, bint by_blocks, double* sizes) except -1:
    """A size for each entry of u, at which the terms of each row of Mu are about equal.

    `by_blocks`, a nonlinear block is one term. That saves iterations, but entry by entry keeps more digits.
    """
    cdef Matrix M = form.M
    cdef const Index* leaders = form.layout.leader_table() if form.layout.count else NULL
    cdef int passes = 2 if by_blocks else 3
    if leaders and by_blocks:
        M = _merged(M, leaders, form.layout.identity_table())
    columns = units_of(M.n, leaders)
    equilibrate(M, units_of(M.m, NULL), columns, passes + 1, passes if form.M.corner is None else 1, NULL)
    columns.settle(False)
    for j in range(M.n):
        sizes[j] = columns.factors[j]
    # An interior-point method recovers sooner from too large an x, or too small a margin, than the reverse.
    sizes[form.pivot] /= 5 if form.border else 20 if by_blocks else 1
    for t in range(form.boxes if form.points_are_null else 0):
        j = form.boxed[t]
        upper = form.upper[j] * sizes[form.pivot]
        sizes[j] = 1 / (1 / sizes[j] + 1 / upper)
        sizes[form.pivot - form.boxes + t] = max(upper - sizes[j], upper / 2)
    return 0


cdef Matrix _merged(Matrix M, const Index* leaders, const double* identity):
    """With a row's entries in a block replaced by one: their norm, or their trace if that is more.

    Neither depends on the basis.
    """
    cdef double squares, trace
    cdef Index t
    M = M.compressed()
    merged = sparse_matrix(M.m, M.n, M.start[M.m])
    for i in range(M.m):
        row, t = M.row(i), 0
        while t < row.size:
            leader, squares, trace = leaders[row.column[t]], 0, 0
            while t < row.size and leaders[row.column[t]] == leader:
                squares += row.value[t] * row.value[t]
                trace += row.value[t] * identity[row.column[t]]
                t += 1
            if squares > 0:
                merged.put(leader, max(sqrt(squares), abs(trace)))
        merged.end_row()
    return merged


def natural_sizes(Form form, bint by_blocks=False):
    pool = Pool()
    sizes = pool.reals(form.M.n)
    set_natural_sizes(form, by_blocks, sizes)
    return array_of(sizes, form.M.n)
