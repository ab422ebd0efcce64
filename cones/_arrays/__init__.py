"""Arrays: their types, the checks of a caller's arguments, memory, and packed matrices."""
