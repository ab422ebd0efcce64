"""Many systems at once: in chunks, in stacks and on executors."""

from .many import solve_many

__all__ = ["solve_many"]
