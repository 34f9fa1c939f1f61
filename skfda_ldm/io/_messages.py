"""Errors and notes that keep their options apart from their words.

Python, R and the command each spell an option in their own way, so a message holds the option
itself, and a user's text is never searched for one.
"""

from collections.abc import Callable, Iterable
from string import Formatter
from typing import Any, NamedTuple, Self

from .._words import listing as join


class Option(NamedTuple):
    """An argument of :func:`read_curves` that a message names.

    Args:
        name: The argument's name in Python.
        value: The value to give it, or None if the message only names it. An option with a
            value follows the word "set".

    Examples:
        >>> print("set", Option("layout", "columns"))
        set `layout` to 'columns'
    """

    name: str
    value: Any = None

    def __str__(self) -> str:
        return f"`{self.name}`" + ("" if self.value is None else f" to {self.value!r}")


Spelling = Callable[[Option], str]


class Message(str):
    """Text in Python's wording that remembers which of its parts are options."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> Self:
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts = tuple(piece for part in parts for piece in getattr(part, "parts", [part]))
        return self

    @property
    def settings(self) -> dict[str, Any]:
        """The options that have a value, as keywords for ``read_curves``."""
        return dict(p for p in self.parts if isinstance(p, Option) and p.value is not None)


def say(template: str, /, *texts: str | Option, **values: Any) -> Message:
    """Fill a template, in which ``{}`` is the next of ``texts`` and ``{name}`` is an option."""
    remaining = iter(texts)
    parts: list[str | Option] = []
    for words, field, _, _ in Formatter().parse(template):
        parts.append(words)
        if field is not None:
            parts.append(Option(field, values.get(field)) if field else next(remaining))
    return Message(*parts)


def reword(text: str, spell: Spelling) -> str:
    """Return a message, or any other text, with each option as ``spell`` writes it."""
    return "".join(spell(p) if isinstance(p, Option) else p for p in Message(text).parts)


class ReadError(ValueError):
    """Data that cannot be read, or that can be read in more than one way.

    Args:
        cause: What is wrong, and where. It is kept as ``cause``.
        *remedies: A sentence for each way out, kept as ``remedies``. The ``settings`` of each are
            the keywords for :func:`read_curves` that follow it, if it needs no further choice.

    Examples:
        >>> from skfda_ldm.io import read_curves
        >>> try:
        ...     read_curves([[1, 2], [3, 4], [5, 6]], grid=[0, 5, 9])
        ... except ReadError as error:
        ...     print(error.remedies[0].settings)
        {'layout': 'columns'}
    """

    def __init__(self, cause: str, *remedies: str) -> None:
        super().__init__(cause, *remedies)
        self.cause = Message(cause)
        self.remedies = tuple(Message(remedy) for remedy in remedies if remedy)

    def __str__(self) -> str:
        return self.worded(str)

    def worded(self, spell: Spelling) -> str:
        """Word the error for another interface.

        Args:
            spell: A function from an :class:`Option` to its text.

        Returns:
            The cause and the remedies, with their options named in that way.

        Examples:
            >>> error = ReadError("No times.", Message("Set ", Option("time"), "."))
            >>> error.worded(lambda option: f"--{option.name}")
            'No times. Set --time.'
        """
        return " ".join(reword(text, spell) for text in (self.cause, *self.remedies))


def listing(items: Iterable[Any], limit: int = 8) -> str:
    """Quote the first few items for a message."""
    texts = [quoted(item) for item in items]
    return ", ".join(texts) if len(texts) <= limit else join(texts, limit)


def quoted(item: Any) -> str:
    """Quote a user's text for a message: short, and with control characters escaped."""
    text = str(item)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def count(number: Any, noun: str) -> str:
    """Return '1 row' or '2,000 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
