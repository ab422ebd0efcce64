"""What Newton's method asks of a kind of block. Each kind has a file of its own."""


cdef class Blocks(Pool):
    """The `count` `blocks` of one kind, and their scaling W: W⁻¹u = Wᵀz = λ, the `point`.

    Vectors are those of the whole cone, and each method touches only its own blocks' part of them.

    Attributes:
        degree: ⟨e, e⟩ for the identity e.
        is_astray: whether some block is so far off centre that it must be centred first.
    """

    cdef int prepare(self, Weights weights, const Index* numbers, double* identity) except -1:
        """Allocate, and write e. Each rescaling goes into `weights`, where the blocks have `numbers`."""
        return 0

    cdef int rescale(self, const double* u, const double* z) except -1 nogil:
        return 0

    cdef int turn(self, Index b, Turn turn, const double* v, double* out) except -1 nogil:
        """On block b alone, where the two vectors start."""
        return 0

    cdef int turn_all(self, Turn turn, const double* v, double* out) except -1 nogil:
        for b in range(self.count):
            self.turn(b, turn, v + self.blocks[b].start, out + self.blocks[b].start)
        return 0

    cdef int spectrum(self, const double* v, Spectrum* found) except -1 nogil:
        """Note the eigenvalues of v relative to λ: λ + av is interior while 1 + a·each is positive."""
        return 0

    cdef double fall(self, const double* v, double least, bint of_z) except -1 nogil:
        """The least f ≥ `least` with λ + v/f in the cone of u, or of z."""
        found = Spectrum(-least, 0, 0)
        self.spectrum(v, &found)
        return -found.lowest

    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil:
        return True

    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil:
        """The t that solves λ∘t = target·e − p∘q."""
        return 0

    cdef int magnitude(self, const double* v, double smoothing, double* out) except -1 nogil:
        """√(v² + smoothing·e), which is interior. Barrier blocks have none."""
        return 0

    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1:
        """Mark what is zero on the face where the `new` vector has shrunk to this share of the `old`.

        Returns whether that puts a barrier block on a face other than its tip.
        """
        return False
