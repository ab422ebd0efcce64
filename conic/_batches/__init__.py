"""Many systems at once: in chunks, in stacks and on executors."""

from .blas import one_blas_thread
from .many import progress_bar, require_executor, solve_many

__all__ = ["one_blas_thread", "progress_bar", "require_executor", "solve_many"]
