"""Faults in a file, and how they are shown."""


class FormatError(ValueError):
    """A file that cannot be read as a system.

    Attributes:
        path: the file's name.
        line: the number of the line at fault, or None if it is the file as a whole.
    """

    def __init__(self, path: str, line: int | None, problem: str) -> None:
        super().__init__(path, line, problem)
        self.path, self.line = path, line

    def __str__(self) -> str:
        return f"{self.path}{'' if self.line is None else f':{self.line}'}: {self.args[2]}"


class LineError(Exception):
    """A fault in the line being read. The reader adds the place."""


def quoted(text: str) -> str:
    """A piece of the file, fit to show in a message."""
    shown = "".join(c if c.isprintable() else "?" for c in text[:40])
    return f'"{shown}{"..." if len(text) > 40 else ""}"'
