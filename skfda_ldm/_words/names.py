"""What to call unnamed individuals and components, and how to list names in a sentence."""

from collections.abc import Iterable, Sequence
from typing import Any


def individual_names(given: Sequence[Any]) -> list[Any]:
    """The given names, or else the position, so that ``X[name]`` finds the individual."""
    return [i if name is None else name for i, name in enumerate(given)]


def component_names(given: Sequence[Any]) -> list[str]:
    """The given names, or else x1, x2, ..."""
    return [f"x{j + 1}" if name is None else str(name) for j, name in enumerate(given)]


def listing(items: Iterable[Any], most: int = 5, separator: str = ", ") -> str:
    """Join items as in a sentence, and count those beyond the first `most`.

    A single further item is named, since that takes no more room than counting it.

    Examples:
        >>> listing("abc")
        'a, b and c'
        >>> listing(range(2000), most=2)
        '0, 1 and 1,998 more'
    """
    texts = [str(item) for item in items]
    if len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{separator.join(texts[:-1])} and {texts[-1]}"
