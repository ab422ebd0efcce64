"""The text of a file, and messages that point into it."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from .errors import FormatError, LineError
from .limits import most_entries, most_unpacked
from .numbers import exact_real, real
from .text import decoded, with_plain_ends

# Data that unpack to more times their size are first only measured, so that endless ones take no memory.
_USUAL_RATIO = 32


class Source:
    """A file's lines, and the warnings that reading them gave. Its numbers may have to be kept `exact`."""

    def __init__(self, name: str, exact: bool = False) -> None:
        self.name, self.exact = name, exact
        self.warnings: list[str] = []
        self.code_page_is_assumed = False
        self._stored = Path(name).read_bytes()
        self._unpacked = 0

    @cached_property
    def content(self) -> bytes:
        if not self._stored.startswith(b"\x1f\x8b"):
            return self._stored
        kept = io.BytesIO()
        try:
            for piece in self._pieces():
                self.unpack(len(piece), "unpack it first if it is genuine")
                if self._unpacked <= _USUAL_RATIO * len(self._stored):
                    kept.write(piece)
        except EOFError:
            lines = 1
            with suppress(EOFError):
                for piece in self._pieces():
                    lines += piece.count(b"\n")
            raise self.error(lines, "the gzip data end early: the file is cut off") from None
        except (OSError, zlib.error) as error:
            raise self.error(None, f"the gzip data are damaged ({error})") from None
        if kept.tell() < self._unpacked:
            kept.seek(0)
            kept.writelines(self._pieces())
        return kept.getvalue()

    def _pieces(self) -> Iterator[bytes]:
        with gzip.GzipFile(fileobj=io.BytesIO(self._stored)) as file:
            while piece := file.read1(2**18):
                yield piece

    def unpack(self, size: int, advice: str) -> None:
        """Count bytes that came out of compressed data."""
        self._unpacked += size
        if self._unpacked > (limit := most_unpacked(len(self._stored))):
            raise self.error(
                None, f"its {len(self._stored)} bytes unpack to more than the limit of {limit}; {advice}"
            )

    def require_room(self, scalars: int, packed: int, what: str) -> None:
        """Refuse declared sizes that the rest of the file is too short to use."""
        size = max(len(self.content), self._unpacked)
        for count, limit, kind in zip((scalars, packed), most_entries(size), ("", " packed"), strict=True):
            if count > limit:
                shown = count if count < 10**18 else f"{Decimal(count):.2e}"
                raise LineError(
                    f"{what} {shown}{kind} entries, and the limit for a file of {size} bytes is {limit}"
                )

    @property
    def real(self) -> Callable[..., float]:
        return exact_real if self.exact else real

    @cached_property
    def raw_text(self) -> str:
        """With the file's own line ends."""
        try:
            text, self.code_page_is_assumed = decoded(self.content)
        except UnicodeDecodeError as error:
            raise self.error(None, f"the {error.encoding.upper()} text is damaged or cut off") from None
        if "\0" in text:
            line = with_plain_ends(text[: text.index("\0")]).count("\n") + 1
            raise self.error(line, "this is not text: it holds a zero byte")
        return text

    @cached_property
    def text(self) -> str:
        return with_plain_ends(self.raw_text)

    @property
    def last_line(self) -> int:
        return self.text.count("\n") + (not self.text.endswith("\n"))

    @cached_property
    def utf8(self) -> bytes:
        """`raw_text` as bytes. A file in plain ASCII is not copied."""
        is_plain = self.content.isascii() and b"\0" not in self.content and self.content[-1:] != b"\x1a"
        return self.content if is_plain else self.raw_text.encode()

    def close(self) -> None:
        """Give back the memory of a file that has been read."""
        for name in ("_stored", "content", "raw_text", "text", "utf8"):
            vars(self).pop(name, None)

    def error(self, line: int | None, problem: str) -> FormatError:
        return FormatError(self.name, line, problem)

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.name}: {message}")

    def require_no_side(self, side: str | None, file: str) -> None:
        if side is not None:
            raise self.error(None, f"{file} has one side only, so leave out side")

    def warn_of_integers(self, count: int) -> None:
        if count:
            variables = "1 integer variable is" if count == 1 else f"{count} integer variables are"
            self.warn(f"integrality is dropped: {variables} read as continuous")
