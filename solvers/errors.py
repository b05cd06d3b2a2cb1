"""The error for input that cannot be used."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A problem, file or setting is unusable. The one-line message gives place, cause, remedy."""


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the likeliest spelling."""
    names = list(known)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    return InputError(f"unknown {what} {name!r}: {hint}choose from {', '.join(names) or 'none'}")
