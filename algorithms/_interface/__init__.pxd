from conic.algorithms._interface.clock cimport Clock
