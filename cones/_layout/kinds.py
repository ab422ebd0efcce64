"""The kinds as plain ints. NumPy compares with them several times faster than with enum members."""

from conic.cones._base import Kind

FREE, ZERO, ORTHANT, SECOND_ORDER, PSD, HERMITIAN, BARRIER, ORACLE = map(int, Kind)
