from conic.cones._arrays.pool cimport Flag, Index, Pool, array_of, indices_of, ints_of, mask_of
