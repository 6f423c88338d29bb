"""XML files, made safe to hand to a parser."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from pipeline.errors import InputError
from pipeline.files.text import CHECK_THE_FILE, decode, opened, read_bytes, text_blocks
from pipeline.limits import CLIP_IT, MOST_DEPTH, MOST_MAP_TEXT_BYTES, MOST_POINTS, MOST_STREETS, check_count

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_LONGEST_DECLARATION = 400
_ENCODING = re.compile(rb"""\A\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)["']""")


def xml_as_utf8(data: bytes, label: str) -> bytes:
    """Return an XML document as UTF-8 that any parser accepts, even if an editor left its declaration wrong."""
    declaration = _ENCODING.match(data)
    text = decode(data, label, declaration[1].decode() if declaration else None)
    return _DECLARATION.sub("", text).encode(errors="replace")


def read_xml(path: Path, item: str) -> bytes:
    """Return a file as UTF-8, after checking that it is well formed and within the limits.

    ``item`` is the name of the element that holds one street, which is counted against the limit on streets.
    """
    document = xml_as_utf8(read_bytes(path, MOST_MAP_TEXT_BYTES), path.name)
    check_count(document.count(f"<{item}".encode()), MOST_STREETS, path.name, f"<{item}> elements", CLIP_IT)
    check_count(document.count(b"<") - document.count(b"</"), MOST_POINTS, path.name, "elements", CLIP_IT)
    check_xml(document, path.name)
    return document


def check_xml(document: bytes, label: str) -> None:
    """Raise an InputError if a document is malformed, is nested too deeply, or declares entities."""
    XmlReader(label).feed(document, is_last=True)


def xml_blocks(path: Path, most_bytes: int, advice: str) -> Iterator[bytes]:
    """Yield a long document in blocks of UTF-8, to feed to an ``XmlReader``."""
    with opened(path) as file:
        declaration = _ENCODING.match(file.read(_LONGEST_DECLARATION))
    for text in text_blocks(path, most_bytes, advice, declaration[1].decode() if declaration else None):
        yield _DECLARATION.sub("", text).encode(errors="replace")


class XmlReader:
    """Parses a document piece by piece, with the checks of :func:`check_xml`. Subclass it to keep what is read."""

    def __init__(self, label: str) -> None:
        self.label = label
        self._depth = 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.enter, self.leave
        self.parser.EntityDeclHandler = self._refuse_entity

    def feed(self, data: bytes, *, is_last: bool = False) -> None:
        try:
            self.parser.Parse(data, is_last)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.label}, line {error.lineno}: the file is cut off, or is not XML "
                f"({expat.ErrorString(error.code)}). Download or export it again."
            ) from None

    def enter(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            check_count(self._depth, MOST_DEPTH, self.label, "levels of nesting", CHECK_THE_FILE)

    def leave(self, name: str) -> None:
        self._depth -= 1

    def _refuse_entity(self, *_: object) -> None:
        raise InputError(f"{self.label} declares XML entities, which can expand without limit. Export it again.")
