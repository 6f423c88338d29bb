"""XML files, made safe to hand to a parser."""

import re
from pathlib import Path
from xml.parsers import expat

from pipeline.errors import InputError
from pipeline.files.text import CHECK_THE_FILE, decode, read_bytes
from pipeline.limits import CLIP_IT, MOST_DEPTH, MOST_MAP_TEXT_BYTES, MOST_POINTS, MOST_STREETS, check_count

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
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
    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        check_count(depth, MOST_DEPTH, label, "levels of nesting", CHECK_THE_FILE)

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{label} declares XML entities, which can expand without limit. Export it again.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = enter, leave, refuse_entity
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{label}, line {error.lineno}: the file is cut off, or is not XML ({expat.ErrorString(error.code)}). "
            "Download or export it again."
        ) from None
