"""From bytes to text, and from text to lines."""

import codecs
import io
from collections.abc import Iterator

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
# Windows-1252, with its five gaps filled from Latin-1 so that distinct names stay distinct.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_STRAY = {0xDC00 + byte: character for byte, character in _WINDOWS.items()}


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each digit, blank and Latin letter.
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if len(content) % 2 == 0 and max(even, odd) > len(head) // 8 + 4 * min(even, odd):
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def _in_code_page(content: bytes) -> str:
    """If most of what is not ASCII is UTF-8, only the stray bytes are taken for Windows-1252."""
    stray = len(content) - len(content.decode(errors="ignore").encode())
    if 4 * stray <= len(content) - len(content.decode("ascii", "ignore")):
        return content.decode(errors="surrogateescape").translate(_STRAY)
    return content.decode("latin-1").translate(_WINDOWS)


def decoded(content: bytes) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    assumed = False
    if encoding := _wide_encoding(content):
        text = content.decode(encoding)
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text, assumed = _in_code_page(content.removeprefix(codecs.BOM_UTF8)), True
    return text.lstrip("\ufeff").removesuffix("\x1a"), assumed  # DOS tools end a file with Ctrl-Z.


def with_plain_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def lines_of(utf8: bytes) -> Iterator[str]:
    """Each with a plain end, if it has one. Few are held at a time."""
    return io.TextIOWrapper(io.BytesIO(utf8), "utf-8")
