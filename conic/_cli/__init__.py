"""The command line."""

import io
import os
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

from .commands import COMMANDS
from .options import parser
from .status import BAD_INPUT, BAD_INPUT_ERRORS, UNDECIDED, complaint
from .terminal import tell

__all__ = ["command", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parser().parse_args(arguments)
    options.file = options.files[0]  # The one in hand.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        return COMMANDS[options.command](options)
    except KeyboardInterrupt:
        tell("error", "interrupted")
        return UNDECIDED
    except BAD_INPUT_ERRORS as error:
        tell("error", complaint(error, options.file, getattr(options, "output", None)))
        return BAD_INPUT


def command() -> NoReturn:
    """The entry point."""
    status = main()
    if threading.active_count() > 1:  # A factorisation that was cut short is still running. Do not wait.
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
