"""The search along a ray for the boundary of a set that has only an oracle."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from conic.cones._arrays cimport Pool, array_of

from .hull cimport Hull
from .vectors cimport dot, entries

cdef double _NOISE = 2e-15, _MISTAKE = 1e-9
cdef double _FIRST_PULL = 0.8, _MOST_PULL = 0.95, _PACE = 0.03
cdef double _USEFUL = 0.05  # The least gain, over the distance, for which a question was a good one.


cdef class Ray(Pool):
    """Finds how far the section's image extends from `origin` along `direction`.

    Every answer of the oracle cuts the ray off somewhere. The hull aims at a `share` of the way to the
    nearest cut, and so comes to enclose its target if the origin is inside the image.

    The oracle is asked along the residual, which swings widely from one step to the next. A `smoothed` ray
    pulls each question towards the *anchor*: the earlier one whose cut left the target the least room.

    Attributes:
        reach: the nearest cut. The image holds no origin + t·direction with t beyond it.
        normal: the outward normal of that cut.
        question: the unit vector along which the oracle was last asked.
        excess: how far the image extends beyond the origin, along that vector. A negative value shows
            that the origin is outside.
    """

    cdef readonly Hull hull
    cdef readonly object origin, normal
    cdef readonly double excess
    cdef public double reach, share
    cdef int _m
    cdef double _pull, _anchor_height
    cdef const double* _origin
    cdef const double* _direction
    cdef double* _target
    cdef double* _question
    cdef double* _anchor

    def __init__(self, Hull hull not None, origin, direction, double reach, double share, *, smoothed=False):
        self.hull, self.origin, self.reach, self.share, self.excess = hull, origin, reach, share, INFINITY
        self._m = m = hull.m
        self._origin, self._direction = self.read(origin, m), self.read(direction, m)
        self._target, self._question, self._anchor = self.reals(m), self.reals(m), self.reals(m)
        self._pull, self._anchor_height = _FIRST_PULL if smoothed else 0, INFINITY

    @property
    def length(self):
        """The t of the target."""
        return self.share * max(self.reach, 0.0)

    @property
    def question(self):
        return array_of(self._question, self._m)

    def steps(self):
        """Aim, ask the oracle, and yield its answer before using it. Ends when precision is spent."""
        cdef double length, last_length = INFINITY, least = INFINITY, pull = 0
        cdef bint is_useful = False
        cdef int stalls = 0
        hull = self.hull
        while stalls < 3:
            length = self.length
            for i in range(self._m):
                self._target[i] = self._origin[i] + length * self._direction[i]
            hull.aim(self._target)
            if length != last_length or hull.distance < least:
                stalls, least, pull = 0, hull.distance, self._pull if is_useful else 0
            else:  # Only a question along the residual itself can show that there is no way on.
                stalls, pull = stalls + (pull == 0), 0
            last_length = length
            atom = self._ask(pull)
            yield atom
            is_useful = self._gain(entries(atom.image)) > _USEFUL * hull.distance
            self._steer(entries(atom.image), pull)
            self._cut(entries(atom.image))
            hull.add(atom)

    cdef object _ask(self, double pull):
        hull, question = self.hull, self._question
        for i in range(self._m):
            question[i] = (1 - pull) * hull.v[i] / (hull.distance or 1.0) + pull * self._anchor[i]
        cdef double size = (sqrt(dot(question, question, self._m)) or 1.0) if pull else 1.0
        for i in range(self._m):
            question[i] /= size
        atom = hull.furthest(question)
        image, self.excess = entries(atom.image), 0
        for i in range(self._m):
            self.excess += question[i] * (image[i] - self._origin[i])
        return atom

    cdef double _gain(self, const double* image) noexcept:
        """How far the image lies beyond the mixture's, along the residual."""
        v, distance = self.hull.v, self.hull.distance
        return distance + (dot(v, image, self._m) - dot(v, self._target, self._m)) / (distance or 1.0)

    cdef void _steer(self, const double* image, double pull) noexcept:
        """Pull less if the target's room would shrink towards the residual, and move the anchor."""
        question, anchor, target, m = self._question, self._anchor, self._target, self._m
        cdef double height = dot(question, image, m), room = height - dot(question, target, m), slope = 0
        if pull:
            for i in range(m):
                away = self.hull.v[i] / (self.hull.distance or 1.0) - anchor[i]
                slope += (image[i] - target[i] - room * question[i]) * away
            self._pull = max(pull - _PACE, _PACE) if slope < 0 else min(pull + _PACE * (1 - pull), _MOST_PULL)
        self._anchor_height = max(self._anchor_height, dot(anchor, image, m))
        if room < self._anchor_height - dot(anchor, target, m):
            memcpy(anchor, question, m * sizeof(double))
            self._anchor_height = height

    cdef int _cut(self, const double* image) except -1:
        """A cut that the image lies beyond was a heuristic's mistake, and moves out to the image."""
        if self.normal is not None:
            self.reach = max(self.reach, self._crossing(entries(self.normal), image, -_MISTAKE))
        if (reach := self._crossing(self._question, image, _NOISE)) < self.reach:
            self.reach, self.normal = reach, self.question
        return 0

    cdef double _crossing(self, const double* normal, const double* image, double slack) noexcept:
        """Where the ray leaves the half-space that ends at `image`, or a relative `slack` beyond it.

        A residual of round-off may be normal to the whole section, and must then cut nothing.
        """
        cdef double most = 0, terms = 0, along = dot(normal, self._direction, self._m)
        for i in range(self._m):
            most += normal[i] * (image[i] - self._origin[i])
            terms += fabs(normal[i]) * (fabs(image[i]) + fabs(self._origin[i]))
        return (most + slack * terms) / along if along > 0 else INFINITY
