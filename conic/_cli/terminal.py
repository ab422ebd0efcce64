"""What the command prints: results, messages, and a line that shows a long run is alive."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_DELAY = 1.0
_REFRESH = 0.25


def tell(kind: str, message: str) -> None:
    clear = "\r\x1b[K" if sys.stderr.isatty() else ""  # Write over the progress line.
    print(f"{clear}conic: {kind}: {message}", file=sys.stderr)


def show(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:  # The reader has seen enough. Keep Python from flushing again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def progress_line(status: Callable[[], str]) -> Iterator[None]:
    """Show `status()` and the time on stderr, if that is a terminal and the block lasts over a second."""
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm  # Only terminals pay for the import.

    # Some terminals report a size of zero, at which tqdm would draw nothing.
    width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
    line = tqdm(
        bar_format="{desc} [{elapsed}]", delay=_DELAY, leave=False, miniters=0, ncols=width - 1, nrows=24
    )
    finished = threading.Event()

    # A thread draws the line, since reading a file or one iteration can take many seconds.
    def draw() -> None:
        while not finished.wait(_REFRESH):
            line.set_description_str(status(), refresh=False)
            line.update(0)

    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield
    finally:
        finished.set()
        drawer.join()
        line.close()
