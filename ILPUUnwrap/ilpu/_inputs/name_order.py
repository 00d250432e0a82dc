"""The order that the numbers in file names ask for, which a shell does not keep."""

from __future__ import annotations

import re
from collections.abc import Sequence

# A decimal such as an echo time of 12.25, unless it is part of a dotted chain of counters.
_NUMBER = re.compile(r"((?<![\d.])\d+\.\d+(?!\.?\d)|\d+)")


def natural_order(names: Sequence[str]) -> tuple[int, ...]:
    """The names' places, sorted by their numbers. Nothing if they are in that order already."""
    keys = [_pieces(name) for name in names]
    order = sorted(range(len(names)), key=keys.__getitem__)
    # Only numbers say anything of time: names that differ in their words keep the order given.
    words = [key[::2] for key in keys]
    first_seen = {word: words.index(word) for word in words}
    order.sort(key=lambda place: first_seen[words[place]])
    is_in_blocks = words == [words[place] for place in order]
    return tuple(order) if is_in_blocks and order != sorted(order) else ()


def is_listed_by_text(names: Sequence[str]) -> bool:
    """As a shell or a file dialog sorts them. Locales differ on case and on punctuation."""
    spellings = (
        list(names),
        [name.lower() for name in names],
        [re.sub(r"[\W_]", "", name.lower()) for name in names],
        [_NUMBER.sub(r"\1~", name.lower()) for name in names],
    )
    return any(spelled == sorted(spelled) for spelled in spellings)


def _pieces(name: str) -> tuple[str | float, ...]:
    """Words and numbers in turn."""
    pieces = _NUMBER.split(name)
    return tuple(float(piece) if place % 2 else piece for place, piece in enumerate(pieces))
