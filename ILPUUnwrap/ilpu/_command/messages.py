"""Lines for the terminal. Names of files and series are shown, never obeyed as escapes."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from .._errors import InputError


class ChoiceNeeded(InputError):
    """An error that is followed by a list to choose from."""

    def __init__(self, message: str, choices: Sequence[str]) -> None:
        super().__init__(message)
        self.choices = choices


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(line: str) -> None:
    print(printable(line))


def complain(level: str, message: str, details: Sequence[str] = ()) -> None:
    for line in (f"ilpu: {level}: {message}", *(f"  {detail}" for detail in details)):
        print(printable(line), file=sys.stderr)
