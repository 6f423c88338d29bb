"""Open and decode users' files. Every reader of text goes through here."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase, BytesIO, TextIOWrapper
from pathlib import Path
from typing import BinaryIO, cast

from pipeline.errors import InputError
from pipeline.files.code_pages import first_foreign_word
from pipeline.limits import MOST_TEXT_BYTES, check_size

CHECK_THE_FILE = "Check that it is the right file."
_CHUNK_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 22
_SNIFFED_BYTES = 400

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\u2060\ufeff\ud800-\udfff]")


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """Open a file to read, or raise an InputError that says why it cannot be."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        file = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check that you may open it.") from None
    with file:
        yield file


def read_at_most(stream: BufferedIOBase, most_bytes: int, label: str, advice: str) -> bytes:
    """Read a stream whose length is not known, such as a compressed file's, and refuse one that is too long."""
    data = BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        data.write(chunk)
        check_size(data.tell(), most_bytes, label, advice)
    return data.getvalue()


def read_bytes(path: Path, most_bytes: int = MOST_TEXT_BYTES) -> bytes:
    """Return a file's contents. Raises an InputError if it cannot be read or is too large."""
    advice = "Check that it is the right file, or cut it down to the area that you plan."
    with opened(path) as file:
        check_size(path.stat().st_size, most_bytes, path.name, advice)
        return read_at_most(file, most_bytes, path.name, advice)


def read_text(path: Path, most_bytes: int = MOST_TEXT_BYTES) -> str:
    """Return a text file's contents, decoded as by :func:`decode`. An empty file is an error."""
    text = decode(read_bytes(path, most_bytes), path.name)
    if not text or text.isspace():
        raise InputError(f"{path.name} is empty. Fill it in, or copy or export it again.")
    return text


def first_letter(path: Path) -> str:
    """Return a file's first letter that is not a space, if any. It tells XML and JSON from a table."""
    with opened(path) as file:
        head = file.read(_CHUNK_BYTES // 16)
    return clean_text(head.decode(_wide_encoding(head) or "utf-8", errors="replace")[: _SNIFFED_BYTES * 10])[:1]


def text_blocks(path: Path, most_bytes: int, advice: str, declared: str | None = None) -> Iterator[str]:
    """Yield a long file's text in blocks of whole lines, decoded as by :func:`decode`."""
    with opened(path) as file:
        check_size(path.stat().st_size, most_bytes, path.name, advice)
        wide = _wide_encoding(file.read(_SNIFFED_BYTES))
        file.seek(0)
        if not wide:
            while block := file.read(_BLOCK_BYTES) + file.readline():
                yield decode(block, path.name, declared)
            return
        with TextIOWrapper(cast(BinaryIO, file), wide, errors="replace", newline="\n") as lines:
            while text := lines.read(_BLOCK_BYTES) + lines.readline():
                yield decode(text.encode(), path.name)


def decode(data: bytes, label: str, declared: str | None = None) -> str:
    """Decode UTF-8, UTF-16, UTF-32, the ``declared`` encoding or Windows-1252, and end lines with ``\\n``.

    ``label`` names the file in errors. Byte-order marks and DOS's end-of-file mark are dropped.
    """
    wide = _wide_encoding(data)
    try:
        text = data.decode(wide) if wide else _decode_narrow(data, label, declared)
    except UnicodeDecodeError:
        raise InputError(f"{label} is cut off, or mixes encodings. Save it again as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise _not_text(label)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _not_text(label: str) -> InputError:
    return InputError(f"{label} is not a text file. Save it as plain text or CSV, in UTF-8.")


def _wide_encoding(data: bytes) -> str | None:
    """Return the name of the encoding if the data is UTF-16 or UTF-32, and otherwise None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 is recognised by the zero byte in each ASCII character.
    head = data[:_SNIFFED_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_narrow(data: bytes, label: str, declared: str | None) -> str:
    """Decode as UTF-8, or else as the declared encoding, or else as Windows-1252."""
    # UTF-8 goes first whatever is declared: other encodings are almost never valid UTF-8 by chance.
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if b"\x00" in data:
        raise _not_text(label)
    # Files that declare Latin-1 are Windows-1252 in practice, as browsers also assume.
    with suppress(LookupError, UnicodeError):
        if declared and not re.fullmatch(r"utf.*|ascii|iso8859-1", codecs.lookup(declared).name):
            return data.decode(declared)
    return _as_windows_1252(data.removeprefix(codecs.BOM_UTF8), label)


def _as_windows_1252(data: bytes, label: str) -> str:
    """Decode as Windows-1252. If the file is mostly UTF-8, only its invalid bytes are read that way."""
    mixed = data.decode("utf-8", errors="surrogateescape")
    strays = len(mixed) - len(data.decode("utf-8", errors="ignore"))
    if 2 * strays <= len(mixed) - len(mixed.encode("ascii", errors="ignore")):
        return mixed.translate(_WINDOWS_1252)
    text = data.decode("ascii", errors="surrogateescape").translate(_WINDOWS_1252)
    if word := first_foreign_word(text):
        line = text.count("\n", 0, word.start()) + 1
        raise InputError(
            f"{label}, line {line}: the text is not UTF-8, and as Windows-1252 it reads {word[0][:40]!r}. "
            "Save the file as UTF-8."
        )
    return text


def clean_text(text: str) -> str:
    """Return text with accents composed, invisible characters removed, and spaces collapsed and trimmed."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
