"""The cohort's quality figures, worst first."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields


@dataclass(frozen=True)
class Row:
    """`status` is "done" or "failed"; a failed scan has a message and no figures."""

    scan: str
    status: str
    score: float | None = None
    residues: int | None = None
    jumps: int | None = None
    mask_voxels: int | None = None
    frames: int | None = None
    series: str = ""
    encoding: str = ""
    unit: str = ""
    message: str = ""


def worst_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (row.status != "failed", row.score or 0.0, row.scan))


def as_csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(field.name for field in fields(Row))
    for row in rows:
        scan, *others = astuple(row)
        writer.writerow([_as_text(scan, "./"), *(_as_text(cell, "'") for cell in others)])
    # Excel takes UTF-8 for a legacy code page unless it is marked.
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def as_lines(rows: list[Row]) -> list[str]:
    width = max(len("scan"), *(len(row.scan) for row in rows))
    lines = [f"{'scan':<{width}}   score  residues     jumps"]
    for row in rows:
        if row.score is None:
            lines.append(f"{row.scan:<{width}}  failed: {row.message}")
        else:
            lines.append(f"{row.scan:<{width}}  {row.score:6.3f}{row.residues:10}{row.jumps:10}")
    return lines


def _as_text(cell: object, guard: str) -> object:
    """A spreadsheet takes text that starts with no letter for a formula, a number or a date.

    Where the separator is a semicolon or a tab, it also starts a new cell after those.
    """
    if not isinstance(cell, str) or not cell:
        return cell
    text = re.sub(r';(?=[ "]*[-=+@])', ";'", re.sub(r"[\x00-\x1f]", " ", cell))
    return text if text[0].isalpha() else guard + text
