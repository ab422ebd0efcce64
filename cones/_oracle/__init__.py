"""What needs only a cone's oracle: hulls, depth, combinations, the guard and the conformance check."""
