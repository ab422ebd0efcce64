# cython: annotation_typing=True
"""What a method is given, and what it gives back."""

cimport cython


@cython.dataclasses.dataclass(frozen=True, eq=False)
cdef class Problem:
    """Find x in `variables` with b − Ax in `rows`. A is a NumPy array, or a CSR array with sorted indices."""

    A: object
    b: object
    variables: object
    rows: object


@cython.dataclasses.dataclass(frozen=True, eq=False)
cdef class Task(Problem):
    """The user's problem, with the cones behind its layouts and the most iterations that it may take.

    If any inequality is `strict`, that has the masks of such variables and such rows.
    """

    cone: object
    row_cone: object
    limit: object
    strict: object = None


@cython.dataclasses.dataclass(frozen=True, eq=False)
cdef class Candidate:
    """A point, or a certificate, for the checker to judge.

    A point's `witness` has a part for each block that has only an oracle. The `error` is the most by which
    its method knows it to miss a row, relative to that row's terms.
    """

    vector: object
    is_point: object
    witness: object = None
    error: object = 0.0


@cython.dataclasses.dataclass(frozen=True, eq=False)
cdef class Step:
    """The method will begin an iteration if it is resumed. Its `gap` falls from 1 towards 0.

    `rescaled` says whether it has rescaled since the last step.
    """

    gap: object
    rescaled: object


@cython.dataclasses.dataclass(frozen=True, eq=False)
cdef class Count:
    """The work done in all, from a method whose steps need not be one iteration each."""

    iterations: object
    rescalings: object = 0


@cython.dataclasses.dataclass(frozen=True, eq=False)
cdef class NearMiss:
    """Precision is spent. These are the nearest that the method came to points and to certificates."""

    points: object
    certificates: object


Event = Candidate | Step | Count | NearMiss
