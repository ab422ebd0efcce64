"""A product of cones as flat arrays."""
