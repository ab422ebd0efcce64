from conic.algorithms._presolve.equilibrate cimport equilibrate, units_of
