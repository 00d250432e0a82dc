"""The scans in a folder of DICOM, as dcm2niix converts them."""

from __future__ import annotations

import re
import subprocess
from dataclasses import replace
from pathlib import Path

from .._cohort.pairing import Candidate, find_scans
from .._errors import InputError

# Ignore the user's defaults file; a folder per study, so that nobody gets another's magnitude;
# name files by series number alone; anonymise the sidecars; search as deep as it can.
_FLAGS = ("-g", "i", "-f", "%k/series%s", "-b", "y", "-ba", "y", "-z", "n", "-d", "9")
_NO_DICOM = 2
_CAUSE = re.compile(r"(?:Error: |Warning: (?=File not large|Missing images|Interslice)).*")
# It warns of uneven slices just before it names the file that has them.
_UNEVEN = re.compile(r"Interslice distance varies.*?Convert \d+ DICOM as .*?(series\w+) \(", re.S)
_GAPS = "its slices are unevenly spaced, so files may be missing; if not, run dcm2niix yourself"


def convert(folder: Path, into: Path) -> list[Candidate]:
    uneven = set(_UNEVEN.findall(_run_dcm2niix(folder, into)))

    def checked(scan: Candidate) -> Candidate:
        stems = {path.stem for paths in scan.acquisition.files.values() for path in paths}
        return replace(scan, problem=_GAPS) if stems & uneven else scan

    return list(map(checked, find_scans(_numbered_studies(into))))


def _run_dcm2niix(folder: Path, into: Path) -> str:
    try:
        import dcm2niix
    except ImportError:
        raise InputError(
            f"{folder} holds no phase as NIfTI or NRRD, and reading DICOM needs the extra "
            "ilpu[dicom]: pip install dcm2niix"
        ) from None
    command = [dcm2niix.bin, *_FLAGS, "-o", str(into), str(folder.resolve())]
    finished = subprocess.run(command, capture_output=True, text=True, errors="replace")
    log = finished.stdout + finished.stderr
    if finished.returncode == _NO_DICOM:
        raise InputError(f"{folder} holds no readable DICOM image, and no phase as NIfTI or NRRD")
    if finished.returncode != 0:
        # Carrying on with the part that converted could silently drop slices or an echo.
        cause = _CAUSE.search(log)
        raise InputError(
            f"dcm2niix could not convert all of {folder} "
            f"({cause[0].strip() if cause else f'exit status {finished.returncode}'}); give a "
            "folder that holds only the whole phase and magnitude series"
        )
    return log


def _numbered_studies(converted: Path) -> Path:
    """The folder to search. A study's UID would mean nothing in a list of scans."""
    entries = sorted(converted.iterdir())
    studies = [path for path in entries if path.is_dir()]
    if len(studies) == len(entries) == 1:
        return studies[0]
    for number, study in enumerate(studies, 1):
        study.rename(converted / f"study{number}")
    return converted
