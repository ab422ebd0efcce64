"""Models in cvxpy."""
