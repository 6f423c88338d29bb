"""What a step says besides its turn."""


def with_notes(sentence: str, note: str, caution: str) -> str:
    """Return a whole instruction.

    >>> with_notes("Turn left onto Oak Street", "Plough the left kerb.", "")
    'Turn left onto Oak Street. Plough the left kerb.'
    """
    notes = f"{note} {caution}".strip()
    return f"{sentence}. {notes}" if notes else sentence


def without_notes(instruction: str, note: str, caution: str) -> str:
    """Undo ``with_notes``."""
    return instruction.removesuffix(with_notes("", note, caution))
