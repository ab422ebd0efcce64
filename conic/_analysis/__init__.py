"""Questions beyond the verdict: conflicts, interiors, proofs, condition and audit."""
