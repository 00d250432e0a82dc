"""Lines for the terminal. Names of files and series are shown, never obeyed as escapes."""

from __future__ import annotations

import sys
from collections.abc import Sequence


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(line: str) -> None:
    print(printable(line))


def described(error: BaseException) -> str | None:
    """Words for the ways in which a machine runs short; None for any other error."""
    if isinstance(error, MemoryError):
        return "there is not enough memory for this scan"
    # The second is how the threads of scipy's compiled code say it.
    words = ("start new thread", "temporarily unavailable")
    if isinstance(error, RuntimeError) and any(each in str(error) for each in words):
        return "the system allows no more threads; try --threads 1"
    if isinstance(error, BlockingIOError):
        return "the system allows no more processes; try fewer --workers, and --threads 1"
    return None


def complain(level: str, message: str, details: Sequence[str] = ()) -> None:
    for line in (f"ilpu: {level}: {message}", *(f"  {detail}" for detail in details)):
        print(printable(line), file=sys.stderr)
