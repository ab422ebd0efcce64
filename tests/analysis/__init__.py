"""Questions beyond the verdict."""
