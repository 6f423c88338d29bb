"""Where each key of a config was written, for errors."""

from dataclasses import dataclass, field

from pipeline.errors import InputError

KeyPath = tuple[str | int, ...]


def dotted(path: KeyPath) -> str:
    """Spell a key as the docs do. A position in a list is left out, since the line already gives it."""
    return ".".join(part for part in path if isinstance(part, str))


@dataclass
class Origin:
    """A config's file, and the line or other source of each key in it. It has no part in comparing configs."""

    file: str | None = field(default=None, compare=False)
    places: dict[KeyPath, str | None] = field(default_factory=dict, compare=False)

    def place(self, path: KeyPath) -> str | None:
        """Return where a key, or else the nearest section around it, was written."""
        return next((self.places[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.places), self.file)

    def message(self, path: KeyPath, problem: str) -> str:
        """Return ``problem`` after the key's place and the key."""
        place = self.place(path)
        return f"{place + ': ' if place else ''}{dotted(path) or 'the config'} {problem}"

    def error(self, path: KeyPath, problem: str) -> InputError:
        """Return :meth:`message` as an error."""
        return InputError(self.message(path, problem))
