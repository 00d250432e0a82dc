"""The cohort's quality figures, worst first."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields

TABLE = "cohort.csv"
_ORDER = ("failed", "done", "skipped")


@dataclass(frozen=True)
class Row:
    """`status` is "failed", "done" or "skipped". Only a scan that is done has figures."""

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
    ilpu_version: str = ""


def worst_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (_ORDER.index(row.status), row.score or 0.0, row.scan))


def as_csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(field.name for field in fields(Row))
    for row in rows:
        scan, *others = astuple(row)
        writer.writerow([_as_text(scan, "./"), *(_as_text(cell, "'") for cell in others)])
    # Excel takes UTF-8 for a legacy code page unless it is marked.
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def is_table(content: bytes) -> bool:
    """Whether ilpu wrote this, and nobody added a column. Earlier releases had fewer."""
    heading = content.decode("utf-8-sig", errors="replace").partition("\n")[0].strip().split(",")
    return "message" in heading and heading == [field.name for field in fields(Row)][: len(heading)]


def as_lines(rows: list[Row]) -> list[str]:
    width = max(map(len, ["scan", *(row.scan for row in rows)]))
    lines = [f"{'scan':<{width}}   score  residues     jumps"]
    for row in rows:
        if row.score is None:
            lines.append(f"{row.scan:<{width}}  {row.status}: {row.message}")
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
