"""Markdown tables, and the marked regions of a page that they replace."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence


def number(value: float) -> str:
    """Three significant digits, without an exponent for large values."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def dimensions(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape))


def literal(text: str) -> str:
    """Keep a name that came from a user's file from being read as Markdown or HTML."""
    printable = "".join(c if c.isprintable() else "?" for c in text)
    return re.sub(r"[\\`*_\[\]<>|&~$:@]", r"\\\g<0>", printable)


def table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """The first column is aligned left, and the others right."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(
        "| " + " | ".join(c if isinstance(c, str) else number(c) for c in line) + " |"
        for line in lines
    )


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def with_region(page: str, name: str, text: str) -> str:
    """`page`, with `text` in place of what lies between the two marks of region `name`."""
    start, end = f"<!-- generated: {name} -->", f"<!-- end: {name} -->"
    between = re.compile(f"{re.escape(start)}.*?{re.escape(end)}", re.DOTALL)
    page, count = between.subn(lambda _: f"{start}\n\n{text.strip()}\n\n{end}", page)
    if count != 1:
        raise ValueError(f"expected one region from {start} to {end}; found {count}")
    return page
