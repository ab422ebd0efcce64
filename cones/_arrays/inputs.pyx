"""Turn what a caller passes into private arrays of doubles, or say what is wrong with it."""

cimport numpy as cnp
from libc.math cimport isfinite

from .pool cimport Index, Pool

import numpy as np
from scipy import sparse

from .arguments import real_array

cnp.import_array()

_EMPTY = vars(sparse.csr_array((1, 1)))


def csr_of(data, indices, indptr, shape):
    """A CSR array of parts that are known to be right. SciPy's checks would take as long as a small solve."""
    cdef int dtype = cnp.NPY_INT32 if max(len(data), shape[0], shape[1]) < 2**31 else cnp.NPY_INT64
    A = object.__new__(sparse.csr_array)
    cdef dict own = A.__dict__
    own.update(_EMPTY)
    own["data"], own["_shape"] = data, shape
    own["indices"] = cnp.PyArray_FROM_OTF(indices, dtype, cnp.NPY_ARRAY_FORCECAST)
    own["indptr"] = cnp.PyArray_FROM_OTF(indptr, dtype, cnp.NPY_ARRAY_FORCECAST)
    return A


cdef bint _is_doubles(values):
    if type(values) is not cnp.ndarray:
        return False
    return cnp.PyArray_TYPE(values) == cnp.NPY_DOUBLE and cnp.PyArray_ISNOTSWAPPED(values)


cdef bint _is_sparse(values) except -1:
    if type(values) is cnp.ndarray or type(values) is list:
        return False
    return type(values) is sparse.csr_array or sparse.issparse(values)


cdef cnp.ndarray _copied(values, name):
    return cnp.PyArray_NewCopy(values, cnp.NPY_CORDER) if _is_doubles(values) else real_array(values, name)


cdef Index _first_not_finite(cnp.ndarray array):
    cdef const double* v = <double*>cnp.PyArray_DATA(array)
    cdef cnp.uint64_t carries = 0
    for i in range(<Index>cnp.PyArray_SIZE(array)):  # With no branch: only a full exponent carries.
        carries |= ((<const cnp.uint64_t*>v)[i] >> 52 & 0x7FF) + 1
    for i in range(<Index>cnp.PyArray_SIZE(array) if carries & 0x800 else 0):
        if not isfinite(v[i]):
            return i
    return -1


def _not_finite(name, position, value):
    what = "NaN" if np.isnan(value) else "infinite"
    return ValueError(f"{name}[{', '.join(map(str, position))}] is {what}; every entry must be finite")


cdef object _finite(array, name):
    if (at := _first_not_finite(array)) >= 0:
        raise _not_finite(name, np.unravel_index(at, array.shape), array.flat[at])
    return sealed(array)


def checked_matrix(values, name, *, borrow=False):
    """A read-only copy: dense if it was dense, else CSR with sorted, distinct, nonzero entries.

    A caller that will copy it anyway may `borrow` a view of an array of doubles instead.
    """
    if borrow and _is_doubles(values) and cnp.PyArray_ISCARRAY_RO(values):
        values = values.view()
    elif not _is_sparse(values):
        values = _copied(values, name)
    if values.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, but its shape is {values.shape}")
    return _finite(values, name) if type(values) is cnp.ndarray else _sparse(values, name)


cdef object _sparse(values, name):
    if values.dtype.kind == "c":
        raise ValueError(f"{name} is complex; state its real and imaginary parts separately")
    shape, form = values.shape, values.format
    if form != "csr":  # SciPy's conversions take the indices on trust.
        if form == "csc":
            _is_canonical(values, shape[::-1], name)
        elif form == "coo":
            values = sparse.coo_array((values.data, values.coords), shape)
        elif form == "bsr":
            values.copy().check_format()
        # Convert the type first: summing repeated entries could overflow a small one.
        values = values.astype(np.float64, copy=False).tocsr()
    is_canonical = _is_canonical(values, shape, name)
    indptr = cnp.PyArray_NewCopy(values.indptr, cnp.NPY_CORDER)
    cdef Index count = indptr[shape[0]]
    indices = cnp.PyArray_NewCopy(values.indices[:count], cnp.NPY_CORDER)
    A = csr_of(_copied(values.data[:count], name), indices, indptr, shape)
    if not is_canonical:
        A.sum_duplicates()
    if (at := _first_not_finite(A.data)) >= 0:
        raise _not_finite(name, (np.searchsorted(A.indptr, at, side="right") - 1, A.indices[at]), A.data[at])
    if _has_zero(A.data):
        A.eliminate_zeros()
    return sealed(A)


cdef bint _has_zero(cnp.ndarray array):
    cdef const double* v = <double*>cnp.PyArray_DATA(array)
    for i in range(<Index>cnp.PyArray_SIZE(array)):
        if v[i] == 0:
            return True
    return False


cdef bint _is_canonical(A, shape, name) except -1:
    """Whether each line's indices rise. Raises an error if they lead outside the matrix."""
    indptr, indices = A.indptr, A.indices
    cdef Index lines = shape[0], width = shape[1], room = min(len(indices), len(A.data)), last, index
    cdef bint rises = True, is_narrow = indices.itemsize <= 4
    pool = Pool()
    start = pool.read_indices(indptr, len(indptr))
    cdef const int* narrow = pool.read_ints(indices, len(indices)) if is_narrow else NULL
    cdef const Index* wide = NULL if is_narrow else pool.read_indices(indices, len(indices))
    if len(indptr) != lines + 1 or start[0] != 0:
        raise ValueError(f"{name} is not a valid sparse matrix: its indptr does not fit its shape")
    for i in range(lines):
        if not start[i] <= start[i + 1] <= room:
            raise ValueError(f"{name} is not a valid sparse matrix: indptr[{i + 1}] is out of order")
        last = -1
        for t in range(start[i], start[i + 1]):
            index = narrow[t] if is_narrow else wide[t]
            if not 0 <= index < width:
                raise ValueError(f"{name} has the sparse index {index}, but its shape is {A.shape}")
            rises &= index > last
            last = index
    return rises


cpdef sealed(A):
    """`A`, made read-only."""
    for part in (A,) if isinstance(A, cnp.ndarray) else (A.data, A.indices, A.indptr):
        cnp.PyArray_CLEARFLAGS(part, cnp.NPY_ARRAY_WRITEABLE)
    return A


cdef cnp.ndarray _repeated(double value, cnp.npy_intp size):
    cdef cnp.ndarray array = cnp.PyArray_SimpleNew(1, &size, cnp.NPY_DOUBLE)
    v = <double*>cnp.PyArray_DATA(array)
    for i in range(size):
        v[i] = value
    return array


def checked_vector(values, name, size, reason, *, finite=True):
    """A copy with `size` entries, from a vector, a single row or column, or a scalar to repeat."""
    cdef cnp.ndarray array
    if type(values) is float or (type(values) is int and abs(values) < 2**53):
        array = _repeated(values, size)
    else:
        array = _copied(values.toarray() if _is_sparse(values) else values, name)
    if cnp.PyArray_NDIM(array) == 0:
        array = _repeated(array.item(), size)
    elif cnp.PyArray_NDIM(array) > 1:
        if cnp.PyArray_NDIM(array) > 2 or min(np.shape(array)) > 1:
            raise ValueError(f"{name} must be a vector, but its shape is {np.shape(array)}")
        array = array.ravel()
    if len(array) != size:
        raise ValueError(f"{name} has {len(array)} entries but {reason}")
    return _finite(array, name) if finite else array


def loses_digits(values):
    """Whether these checked values may hold a fraction, a long integer or the like."""
    if _is_doubles(values) or type(values) is float:
        return False
    if type(values) is int:
        return abs(values) >= 2**53
    if type(values) is list or type(values) is tuple:
        for value in values:
            if value is not None and loses_digits(value):
                return True
        return False
    if _is_sparse(values):
        return values.dtype.char != "d" and loses_digits(values.tocoo().data)
    array = np.asarray(values)
    if array.dtype.kind == "O":
        return any([value is not None and float(value) != value for value in array.flat])
    if array.dtype.kind == "f" and not isinstance(values, (list, tuple)):
        return array.dtype.itemsize > 8
    sizes = np.abs(array.astype(np.float64))
    return bool(((sizes >= 2**53) & (sizes < np.inf)).any())


def checked_names(values, name, size, reason):
    if values is None:
        return None
    if isinstance(values, str):
        raise TypeError(f"{name} must be a sequence of strings, not one string")
    result = tuple(map(str, values))
    if len(result) != size:
        raise ValueError(f"{name} has {len(result)} entries but {reason}")
    return result
