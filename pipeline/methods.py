"""The names of the solving methods. Kept apart from the solvers, so that ``--help`` loads none of them."""

from pipeline.errors import InputError

PAPER_METHODS = ("nn", "rnn", "inn", "rinn", "denn", "nln", "denln")
SOLVER_PACKAGES = {"auto": "postman", **dict.fromkeys(PAPER_METHODS, "gtsp")}
"""Each method, and the package in ``pipeline.solvers`` that implements it as a ``TourSolver``."""
METHODS = tuple(SOLVER_PACKAGES)
ALIASES = {"lnn": "nln"}


def method_named(name: str) -> str:
    """Return the method's standard name, ignoring case and resolving aliases. Raises ``InputError`` if unknown."""
    spelling = name.strip().lower()
    method = ALIASES.get(spelling, spelling)
    if method not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose one of {', '.join(METHODS)}.")
    return method
