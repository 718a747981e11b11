"""The one error that users are meant to see, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the cause and the fix; commands exit with 2."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined for a message, cut short where there are many."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean `{by_lower_case[nearest[0]]}`?"
    return f"Choose from {listing(by_lower_case.values(), 20)}." if by_lower_case else "There are none."


class Doubt(str):
    """A note that is shown as a warning: what is likely wrong with the result, and what to do about it."""
