"""The errors that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad input. Each problem names the file or key, the value and the remedy."""

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(map(str, self.args))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class TransientError(Exception):
    """A fault that may pass, such as a failed download. Only these are worth a retry."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known word, with a leading space; empty if none is near."""
    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
