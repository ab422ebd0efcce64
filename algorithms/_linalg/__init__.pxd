from conic.algorithms._linalg.blas cimport breakdown, cholesky, gemm, syrk, triangular
from conic.algorithms._linalg.eigenvalues cimport eigen, eigen_room
from conic.algorithms._linalg.gram cimport Gram
from conic.algorithms._linalg.matrix cimport (
    Matrix, Row, dense_matrix, is_worth_dense, matrix_of, negated_transpose, row_dot, sparse_matrix,
)
from conic.algorithms._linalg.triangles cimport over_upper, times_upper
from conic.algorithms._linalg.vectors cimport add, add_turned, assign, clear, dot, largest
from conic.algorithms._linalg.weights cimport Weights
