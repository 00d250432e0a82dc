"""What a run left on disk."""

import csv
import json
from pathlib import Path

from inputs.scanner import load

STANDARD_FILES = {"report.json", "preview.png"}
STANDARD_FILES |= {f"{name}.nii.gz" for name in ("unwrapped", "offsets", "mask", "quality")}


def output(name, folder="out"):
    return load(Path(folder, f"{name}.nii.gz"))


def report(folder="out"):
    return json.loads(Path(folder, "report.json").read_text())


def table(folder="out"):
    with Path(folder, "cohort.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def contents(folder="out"):
    """Every file under a folder, hidden ones too."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
