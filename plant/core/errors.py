"""Errors that a person can mend. The command prints them as one message, never as a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the mend."""


class StoreError(RuntimeError):
    """The series store or the journal cannot be used now. The message gives the cause and holds no secret."""


def did_you_mean(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """A sentence that offers the known name nearest to a misspelt one, or "" if none is near.

    >>> did_you_mean("TT1O2", ["TT102", "FT7"])
    'Did you mean "TT102"?'
    """
    nearest = difflib.get_close_matches(name, list(known), 1, likeness)
    return f'Did you mean "{nearest[0]}"?' if nearest else ""
