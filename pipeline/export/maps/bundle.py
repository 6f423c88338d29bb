"""Join ES modules into one expression, so that a page is a single file and needs no JavaScript tools to write.

Each module becomes a function, and so keeps a scope of its own. That covers these forms, at the start of a line:

    import { first, second as other } from "./relative/path.js";
    export function, export async function, export class, export const

Any other import or export is refused, and so is a cycle of imports.
"""

import json
import posixpath
import re
from pathlib import Path

MODULES = Path(__file__).parent / "modules"

_IMPORT = re.compile(r'^import \{(?P<names>[^}]*)\} from "(?P<path>\.\.?/[^"]+)";', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|class|const)\*? ([\w$]+))", re.MULTILINE)
# These hold the types, which are a third of the text and of no use to a browser.
_DOC_COMMENT = re.compile(r"^ */\*\*(?:(?!\*/).)*\*/\n", re.MULTILINE | re.DOTALL)
# In a script element, the last two would end the script or hide its end.
_UNSUPPORTED = re.compile(r"^(?:import|export)\b.*|\bimport\.meta\b|(?i:</script)|<!--", re.MULTILINE)


def bundle(*entries: str, root: Path = MODULES) -> str:
    """Return a JavaScript expression that runs modules after all that they import. Its value has their exports.

    An entry is a module's path under ``root``, with forward slashes.
    """
    functions: dict[str, str] = {}

    def add(name: str, importers: tuple[str, ...]) -> None:
        if name in importers:
            raise ValueError(f"{name} cannot be put in a page: it imports itself, through {importers[-1]}.")
        if name not in functions:
            function, imported = _as_function(name, (root / name).read_text(encoding="utf-8"))
            for other in imported:
                add(other, (*importers, name))
            functions[name] = function

    for entry in entries:
        add(entry, ())
    exports = ", ".join(f"...{_exports_of(entry)}" for entry in entries)
    calls = (f"{_exports_of(name)} = ({function})();\n" for name, function in functions.items())
    return f'(($modules) => {{\n"use strict";\n{"".join(calls)}return {{ {exports} }};\n}})({{}})'


def _as_function(name: str, source: str) -> tuple[str, list[str]]:
    """Return a module as a function that returns its exports, and the names of the modules that it imports."""
    imported: list[str] = []

    def destructure(found: re.Match[str]) -> str:
        imported.append(posixpath.normpath(posixpath.join(posixpath.dirname(name), found["path"])))
        return f"const {{{found['names'].replace(' as ', ': ')}}} = {_exports_of(imported[-1])};"

    body = _EXPORT.sub("", _IMPORT.sub(destructure, _DOC_COMMENT.sub("", source)))
    if unsupported := _UNSUPPORTED.search(body):
        raise ValueError(f"{name} cannot be put in a page: {unsupported[0]}. {__name__} lists the forms to use.")
    return f"() => {{\n{body}\nreturn {{ {', '.join(_EXPORT.findall(source))} }};\n}}", imported


def _exports_of(name: str) -> str:
    return f"$modules[{json.dumps(name)}]"
