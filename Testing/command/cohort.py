"""Small cohorts on disk."""

from pathlib import Path

import ilpu
from command.results import table
from inputs.scanner import head, load, save, siemens_signed


def add_subject(number, noise=0.03):
    phantom = head((4, 40, 44), seed=number, noise=noise)
    start = f"bids/sub-{number:02}/anat/sub-{number:02}"
    save(Path(f"{start}_part-phase_T2starw.nii.gz"), siemens_signed(phantom.phase), EchoTime=0.02)
    save(Path(f"{start}_part-mag_T2starw.nii.gz"), phantom.magnitude)
    return phantom


def result_of(number, name="unwrapped", ending=".nii.gz"):
    return Path(f"out/sub-{number:02}/anat/sub-{number:02}_desc-{name}_T2starw{ending}")


def is_right(number, phantom):
    return ilpu.wrong_turn_percent(load(result_of(number)), phantom.truth, phantom.tissue) == 0


def statuses():
    return {row["scan"][:6]: row["status"] for row in table()}


def hidden_files():
    return [path for path in Path("out").rglob(".*") if path.name != ".bidsignore"]
