"""Linear algebra for rescaled projections: the matrix M H Mᵀ, assembled and factored."""
