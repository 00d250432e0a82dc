"""The scans in a folder of DICOM, as dcm2niix converts them, and the files that they lack."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from .._cohort.pairing import Candidate, Inventory, find_scans
from .._errors import InputError
from .._files import read_header
from .._inputs import read_sidecar

# Ignore the user's defaults file; a folder per study, so that nobody gets another's magnitude;
# name files by series number alone; anonymise the sidecars; search as deep as it can; list files.
_FLAGS = ("-g", "i", "-f", "%k/series%s", "-b", "y", "-ba", "y", "-z", "n", "-d", "9", "-v", "1")
_NO_DICOM = 2
_CAUSE = re.compile(r"(?:Error: |Warning: (?=File not large|Missing images|Interslice)).*")
_FILE = re.compile(r"^DICOM file: (.*)\n(?: .*\n)*? acq \S+ img (\S+) ser (\S+) .* valid 1 ", re.M)
# It voices its doubts about a volume just before it names the file.
_CONVERTED = re.compile(r"^Convert \d+ DICOM as .*[/\\](series\S+) \(.*", re.M)
_FAULTS = {
    "Interslice distance varies": "its slices are unevenly spaced, so files may be missing; if "
    "not, run dcm2niix yourself",
    "not divisible by number of repeats": "its frames differ in their slices, so files are missing",
}
# Scanners that interpolate slices cause these too.
_DOUBTS = ("DICOM images may be missing", "Missing DICOMs")
# The storage classes of classic and enhanced MR images, as the first bytes of a file name them.
_MR_IMAGE = re.compile(rb"(?s)\x02\0\x02\0UI..1\.2\.840\.10008\.5\.1\.4\.1\.1\.4(\.[14])?(?![.\d])")
# dcm2niix passes over a shorter file without a word.
SHORTEST_DICOM_BYTES = 256


def convert(folder: Path, into: Path) -> Inventory:
    log = _run_dcm2niix(folder, into)
    images = {Path(path): (int(series), int(number)) for path, number, series in _FILE.findall(log)}
    _require_all_read(folder, set(images))
    instances = defaultdict(set)
    for series, number in images.values():
        instances[series].add(number)
    *pieces, _ = _CONVERTED.split(log)
    said: dict[str, str] = defaultdict(str)
    for text, stem in zip(pieces[::2], pieces[1::2]):
        said[stem] += text
    found = find_scans(_numbered_studies(into))
    return replace(found, scans=[_checked(scan, said, instances) for scan in found.scans])


def _checked(scan: Candidate, said: dict[str, str], instances: dict[int, set[int]]) -> Candidate:
    paths = [path for role in scan.acquisition.files.values() for path in role]
    log = "".join(said[path.stem] for path in paths)
    problems = [problem for words, problem in _FAULTS.items() if words in log]
    if scan.misfit and _is_cut_from(paths[0], scan.misfit):
        problems.append("it has fewer slices or frames than its magnitude, so files are missing")
    notices = []
    if any(words in log for words in _DOUBTS):
        notices.append("The headers promise more slices than were found, so files may be missing.")
    for series in dict.fromkeys(read_sidecar(path).series_number or 0 for path in paths):
        numbers = instances.get(series)
        if numbers and len(numbers) < max(numbers) and series < 1000:  # XA renumbers them
            notices.append(
                f"Series {series} has {len(numbers)} of the images numbered 1 to {max(numbers)}, "
                "so files may be missing."
            )
            break
    problem = next(iter(problems), scan.problem)
    return replace(scan, problem=problem, notices=(*notices, *scan.notices))


def _is_cut_from(phase: Path, magnitude: Path) -> bool:
    ours, theirs = read_header(phase), read_header(magnitude)
    is_shorter = ours.grid.size[2] * ours.frames < theirs.grid.size[2] * theirs.frames
    return is_shorter and ours.grid.size[:2] == theirs.grid.size[:2]


def _require_all_read(folder: Path, read: set[Path]) -> None:
    """dcm2niix ignores a file that is cut in its header; at either end, that leaves no gap."""

    def refuse(path: Path, fault: str) -> None:
        raise InputError(
            f"{folder / path.relative_to(root)} {fault}, so a slice or a frame may be "
            "missing; copy it again, or remove it"
        )

    root = folder.resolve()
    if not all(path.exists() for path in read):
        return  # its log spells names in another code page
    kinds = {(path.parent, _kind(path)) for path in read}
    for place, children, names in os.walk(root):
        children[:] = [name for name in children if name[0] != "."]
        for path in (Path(place, name) for name in sorted(names) if name[0] != "."):
            if path in read or (path.exists() and not path.is_file()):
                continue
            is_alike = (path.parent, _kind(path)) in kinds
            try:
                with path.open("rb") as stream:
                    start = stream.read(2 * SHORTEST_DICOM_BYTES)
            except OSError as error:
                if is_alike:
                    refuse(path, f"cannot be read ({error.strerror})")
                continue
            if start[128:132] == b"DICM":
                is_cut = len(start) < SHORTEST_DICOM_BYTES or bool(_MR_IMAGE.search(start))
            else:
                is_cut = is_alike and not start.strip(b"\0")
            if is_cut and read:
                refuse(path, "is cut short or damaged")


def _kind(path: Path) -> str:
    """What the names of one export have in common."""
    return path.suffix.lower() if path.suffix[1:].isalpha() else re.sub(r"[\d.]+", "0", path.name)


def _run_dcm2niix(folder: Path, into: Path) -> str:
    try:
        import dcm2niix
    except ImportError:
        raise InputError(
            f"{folder} holds no phase as an image file, and reading DICOM needs the extra "
            "ilpu[dicom]: pip install dcm2niix"
        ) from None
    command = [dcm2niix.bin, *_FLAGS, "-o", str(into), str(folder.resolve())]
    finished = subprocess.run(command, capture_output=True)
    printed = (finished.stdout + finished.stderr).replace(b"\r\n", b"\n")
    log = printed.decode(sys.getfilesystemencoding(), "surrogateescape")
    if finished.returncode == _NO_DICOM:
        raise InputError(f"{folder} holds no readable DICOM image, and no phase as an image file")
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
