"""Lines for the terminal. Names of files and series are shown, never obeyed as escapes."""

from __future__ import annotations

import sys
from collections.abc import Sequence


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(line: str) -> None:
    print(printable(line))


def complain(level: str, message: str, details: Sequence[str] = ()) -> None:
    for line in (f"ilpu: {level}: {message}", *(f"  {detail}" for detail in details)):
        print(printable(line), file=sys.stderr)
