"""The base classes of the config's sections, and the record of where each key was written, which errors quote."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, PrivateAttr

from pipeline.errors import InputError

KeyPath = tuple[str | int, ...]


def dotted(path: KeyPath) -> str:
    """Return a key as the docs spell it, such as ``fleet.depot``. Positions in lists are left out."""
    return ".".join(part for part in path if isinstance(part, str))


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield each kind of section that a key of this type may hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


@dataclass
class Origin:
    """A config's file, and where each key was written. It is ignored when configs are compared."""

    file: str | None = field(default=None, compare=False)
    places: dict[KeyPath, str | None] = field(default_factory=dict, compare=False)

    def place(self, path: KeyPath) -> str | None:
        """Return where a key was written, or else where the nearest section around it was."""
        return next((self.places[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.places), self.file)

    def message(self, path: KeyPath, problem: str) -> str:
        """Return a message of the form ``area.yaml, line 7: depot PROBLEM``."""
        place = self.place(path)
        return f"{place + ': ' if place else ''}{dotted(path) or 'the config'} {problem}"

    def error(self, path: KeyPath, problem: str) -> InputError:
        """Return :meth:`message` as an error."""
        return InputError(self.message(path, problem))


class Section(BaseModel):
    """An immutable group of keys. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class LocatedSection(Section):
    """A section that knows where its keys were written, so that a stage's errors can give the file and line."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def error(self, key: str, problem: str) -> InputError:
        """Return an error that names the file and line of a key, then the key, then ``problem``.

        ``key`` is dotted from the top of the config. A number in it is a position in a list, from 0.
        """
        return self._origin.error(tuple(int(part) if part.isdecimal() else part for part in key.split(".")), problem)

    def written_at(self, origin: Origin) -> Self:
        """Return a copy in which this section, and those inside it, know where each key was written."""
        inner = {key: value.written_at(origin) for key, value in self if isinstance(value, LocatedSection)}
        section = self.model_copy(update=inner)
        section._origin = origin
        return section
