"""Parse a YAML config, keeping every value as text and recording the line of every key.

PyYAML's own types would turn the street name ``no`` into False, ``6:30`` into 390 and ``010`` into 8. So values stay
text here, and the schema converts each to the type that its key needs.
"""

import re
import textwrap
from pathlib import Path
from typing import Any

import yaml

from pipeline.config.section import KeyPath, Origin
from pipeline.errors import InputError
from pipeline.files.spelling import keyword
from pipeline.files.text import CHECK_THE_FILE, read_text
from pipeline.limits import MOST_CONFIG_BYTES, MOST_CONFIG_DEPTH, MOST_CONFIG_VALUES, check_count, check_size

_CHECK_ANCHORS = "Check its YAML anchors (& and *)."
_NULLS = ("", "~", "null", "Null", "NULL")
_PATH_IN_DOUBLE_QUOTES = re.compile(
    r'(?i)\b((?:file|boundary|polygon|lines|dir|cache_dir|overrides|stops|turnarounds|beats) *: *)"([^"\n]*\\[^"\n]*)"'
)
_CURLY_QUOTES = re.compile(r"\A(?:[\u201c\u201e](.*)[\u201c\u201d]|\u2018(.*)\u2019)\Z")


def read_document(path: Path) -> tuple[dict[str, Any], Origin]:
    """Return a config file's keys and values, and the line of each."""
    text = _repair(read_text(path, MOST_CONFIG_BYTES))
    try:
        _check_limits(text, path.name)
        documents = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value]
    except yaml.YAMLError as error:
        raise _syntax_error(path.name, text, error) from None
    except (ValueError, OverflowError):
        raise InputError(f"{path.name} has a \\U escape or a % directive that is not valid. Remove it.") from None
    if len(documents) > 1:
        line = documents[1].start_mark.line + 1
        raise InputError(f"{path.name}, line {line}: a second config starts here, after '---'. Keep one in each file.")
    if not documents or not isinstance(documents[0], yaml.MappingNode):
        raise InputError(f"{path.name} holds no keys. A config needs at least a line such as 'area.place: Outremont'.")
    converter = _YamlConverter(text, Origin(path.name))
    return converter.value(documents[0], ()), converter.origin


def _check_limits(text: str, label: str) -> None:
    """Check the limits on depth and size before PyYAML builds its tree, which is slow and recursive."""
    depth = values = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        values += isinstance(event, yaml.NodeEvent)
        check_count(depth, MOST_CONFIG_DEPTH, label, "levels of nesting", CHECK_THE_FILE)
        check_count(values, MOST_CONFIG_VALUES, label, "keys and values", "Keep long lists in CSV files.")


def _repair(text: str) -> str:
    """Fix tabs, unusual spaces and Windows paths, which YAML would misread. Line numbers do not change."""
    text = re.sub("[\u00a0\u202f]", " ", text).replace("\u200b", "")
    indent_width = min(map(len, re.findall(r"(?m)^ +(?=[^\s#])", text)), default=2)
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(indent_width), text).replace("\t", " ")
    # In double quotes, YAML would read the \t of data\town.osm as a tab.
    text = _PATH_IN_DOUBLE_QUOTES.sub(_with_forward_slashes, text)
    return textwrap.dedent(text)


def _with_forward_slashes(match: re.Match[str]) -> str:
    path = match[2]
    # A YAML or JSON writer's own escapes, such as \u00e9 and \\, are already right.
    if "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}|\\x[0-9a-fA-F]{2}", "", path):
        path = path.replace("\\", "/")
    return f'{match[1]}"{path}"'


def _syntax_error(label: str, text: str, error: yaml.YAMLError) -> InputError:
    """Return PyYAML's error as an InputError that names the line most likely to be at fault."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        return InputError(f"{label}, line {line}: there is a control character. Delete it, or type the line again.")
    unclosed = error.context_mark and re.search("flow|quoted|simple key", error.context or "")
    mark = error.context_mark if unclosed and error.context_mark else error.problem_mark
    return InputError(
        f"{label}, line {mark.line + 1}: this is not valid YAML ({error.problem}). Check that the line is indented "
        "like its neighbours, that a space follows each colon, that brackets and quotes are closed, and that text "
        "with a colon is in quotes."
    )


class _YamlConverter:
    """Turns PyYAML's nodes into dicts, lists and text, and records the line of each in ``origin``."""

    def __init__(self, text: str, origin: Origin) -> None:
        self.text = text
        self.origin = origin
        self.values_read = 0
        self.characters_read = 0

    def value(self, node: yaml.Node, path: KeyPath, depth: int = 0) -> Any:
        """Return the contents of the node at the key ``path``. A null becomes None."""
        self._count(node, max(depth, len(path)))
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            self.origin.places.update({(*path, n): self._place(item) for n, item in enumerate(node.value)})
            return [self.value(item, (*path, n), depth + 1) for n, item in enumerate(node.value)]
        in_list = bool(path) and isinstance(path[-1], int)
        if getattr(node, "style", None) is None and node.value in (("", "~") if in_list else _NULLS):
            return None
        return _CURLY_QUOTES.sub(lambda quoted: quoted[1] or quoted[2] or "", node.value)

    def _count(self, node: yaml.Node, depth: int) -> None:
        """Apply the limits to the config as it would be with every alias written out."""
        self.values_read += 1
        self.characters_read += len(node.value) if isinstance(node, yaml.ScalarNode) else 0
        label = f"{self.origin.file}, with its aliases written out,"
        check_count(depth, MOST_CONFIG_DEPTH, label, "levels of nesting", _CHECK_ANCHORS)
        check_count(self.values_read, MOST_CONFIG_VALUES, label, "keys and values", _CHECK_ANCHORS)
        check_size(self.characters_read, MOST_CONFIG_BYTES, label, _CHECK_ANCHORS)

    def _place(self, node: yaml.Node) -> str:
        return f"{self.origin.file}, line {node.start_mark.line + 1}"

    def _mapping(self, node: yaml.MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        """Return a mapping as a dict, with YAML's merge key ``<<`` applied. A repeated key is an error."""
        mapping: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        first_line: dict[str, int] = {}
        for key_node, value_node in self._pairs(node):
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(f"{self._place(key_node)}: a key is in brackets. Remove them.")
            self._count(key_node, len(path) + str(key_node.value).count("."))
            key = keyword(key_node.value)
            if key == "<<":
                merged = self.value(value_node, path, depth)
                for section in merged if isinstance(merged, list) else [merged]:
                    inherited = (section if isinstance(section, dict) else {key: section}) | inherited
                continue
            inner = (*path, *key.split("."))
            self.origin.places[inner] = self._place(key_node)
            for end in range(len(path) + 1, len(inner)):
                self.origin.places.setdefault(inner[:end], self._place(key_node))
            if key in first_line:
                raise self.origin.error(inner, f"is given twice, here and on line {first_line[key]}. Keep one.")
            first_line[key] = key_node.start_mark.line + 1
            mapping[key] = self.value(value_node, inner, depth)
        return inherited | mapping

    def _pairs(self, node: yaml.MappingNode) -> list[tuple[yaml.Node, yaml.Node]]:
        """Return a mapping's pairs, rejoining what commas split in ``{place: Outremont, Montreal}``."""
        pairs: list[tuple[yaml.Node, yaml.Node]] = []
        for key, value in node.value:
            has_colon = self.text[key.end_mark.index : value.end_mark.index + 1].lstrip().startswith(":")
            before = pairs[-1][1] if pairs else None
            is_fragment = (
                node.flow_style and not has_colon and isinstance(key, yaml.ScalarNode) and ":" not in key.value
            )
            if is_fragment and isinstance(before, yaml.ScalarNode) and before.style is None:
                whole = self.text[before.start_mark.index : key.end_mark.index]
                pairs[-1] = (pairs[-1][0], yaml.ScalarNode(before.tag, whole, before.start_mark, key.end_mark))
            else:
                pairs.append((key, value))
        return pairs
