"""Point out the lines of a street layer that seem not to be roads yet, or any longer."""

from pipeline.files.headings import has_word, heading_key, heading_words
from pipeline.progress import Progress
from pipeline.sources.layers.attributes import Attributes
from pipeline.sources.layers.codes import as_yaml

STATUS_WORDS = ("status", "lifecycle", "built")
_CODES = frozenset({"prp", "prop", "rem", "aba", "uc", "dne", "underconstruction", "notbuilt"})
_WORDS = frozenset(
    {"proposed", "planned", "future", "paper", "unbuilt", "unopened", "removed", "abandoned", "vacated", "retired"}
    | {"closed", "inactive", "demolished"}
)


def warn_of_unbuilt_roads(attributes: Attributes, progress: Progress) -> None:
    """Warn, with an override to paste, of each ignored status column that marks such lines."""
    for column in attributes.headings.ignored:
        if not has_word(column, STATUS_WORDS):
            continue
        counts = attributes.filled(column)
        if codes := [own for own in sorted(counts) if heading_key(own) in _CODES or _WORDS & set(heading_words(own))]:
            progress.warn(
                f"By the column {column!r}, {sum(counts[code] for code in codes):,} lines may not be open roads. "
                "To keep the routes off them, add this to overrides:\n"
                f"- {{where: {{{as_yaml(column)}: [{', '.join(map(as_yaml, codes))}]}}, action: close}}"
            )
