"""Name inputs in messages as the user gave them: as flags of the command, or as Python arguments."""

import datetime
from dataclasses import dataclass

from pipeline.config.values import as_clock
from pipeline.errors import InputError


@dataclass(frozen=True)
class ArgumentStyle:
    """Two format strings: for an input's name alone, and for its name with a value.

    >>> FLAGS.name("lost"), FLAGS.with_value("done", "1:20")
    ('--lost', '--done 1:20')
    >>> KEYWORDS.name("lost"), KEYWORDS.with_value("done", "1:20")
    ('`lost`', '`done` value "1:20"')
    """

    name_format: str
    value_format: str

    def name(self, argument: str) -> str:
        return self.name_format.format(argument)

    def with_value(self, argument: str, value: object) -> str:
        return self.value_format.format(argument, value)


FLAGS = ArgumentStyle("--{}", "--{} {}")
KEYWORDS = ArgumentStyle("`{}`", '`{}` value "{}"')


def read_now(value: str | datetime.time | None, style: ArgumentStyle) -> datetime.time | None:
    """Return the input ``now`` as a time of day, or None if it was not given."""
    try:
        return None if value is None else as_clock(value)
    except ValueError as error:
        raise InputError(f"{style.with_value('now', value)} {error}") from None
