"""Find the scans under a folder: phase with its magnitude, real with imaginary, echo by echo."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from pathlib import Path

from .._errors import InputError
from .._files import read_header
from .._files.acquisition import Acquisition
from .._files.names import Name, inherited_sidecars, parse_name
from .._inputs import Sidecar, read_sidecar
from .._inputs.sidecars import image_stem

_IMAGE_ENDINGS = (".nii", ".nii.gz", ".nrrd", ".nhdr")
_NOT_RAW_DATA = ("derivatives", "sourcedata", "code")
# Siemens numbers the phase series just after its magnitude, or after a filtered copy of that.
FURTHEST_SERIES = 2


@dataclass(frozen=True)
class Candidate:
    """A scan that was found. `name` is its folder under the root, then a label; it is unique.

    `problem` says why it cannot be run.
    """

    name: Path
    acquisition: Acquisition
    is_bids: bool
    problem: str | None = None


@dataclass(frozen=True)
class _File:
    path: Path
    name: Name
    sidecar: Sidecar
    inherited: tuple[Path, ...]

    @property
    def part(self) -> str:
        if self.name.is_bids or self.name.part == "phase and magnitude":
            return self.name.part or "magnitude"
        return self.sidecar.part or self.name.part or "magnitude"

    @property
    def frame(self) -> tuple[float, int]:
        return self.name.echo, self.name.trigger


_Group = list[_File]


def find_scans(root: Path, skip: Path | None = None) -> list[Candidate]:
    found = [scan for paths in _folders(root, skip) for scan in _pair(paths, root)]
    seen: Counter[str] = Counter()
    unique = []
    for scan in found:
        key = str(scan.name).casefold()
        seen[key] += 1
        name = scan.name.with_name(f"{scan.name.name}{seen[key]}") if seen[key] > 1 else scan.name
        unique.append(replace(scan, name=name))
    return unique


def _folders(root: Path, skip: Path | None) -> Iterator[list[Path]]:
    visited = set() if skip is None or skip.resolve() == root.resolve() else {skip.resolve()}
    visited.add(root.resolve())
    for folder, children, names in os.walk(root, followlinks=True):
        wanted = [name for name in sorted(children) if name[0] != "." and name not in _NOT_RAW_DATA]
        children[:] = [name for name in wanted if Path(folder, name).resolve() not in visited]
        visited.update(Path(folder, name).resolve() for name in children)
        images = [Path(folder, name) for name in sorted(names) if _is_input(name)]
        # The same image as .nii and as .nii.gz counts once.
        yield list({image_stem(path): path for path in images}.values())


def _is_input(name: str) -> bool:
    return name.lower().endswith(_IMAGE_ENDINGS) and name[0] != "." and "_desc-" not in name


def _pair(paths: list[Path], root: Path) -> Iterator[Candidate]:
    stems = set(map(image_stem, paths))
    groups = _grouped([_described(path, parse_name(path, stems), root) for path in paths])
    for group in groups:
        first = group[0]
        name = first.path.parent.relative_to(root) / first.name.label
        acquisition = Acquisition(_paths(group), inherited={f.path: f.inherited for f in group})
        problem = None
        if first.part == "phase" and not _is_finished_field_map(first):
            magnitude = _partner(group, [g for g in groups if g[0].part == "magnitude"])
            acquisition = replace(acquisition, magnitude=_magnitudes(group, magnitude))
        elif first.part == "real":
            imaginary = _partner(group, [g for g in groups if g[0].part == "imaginary"])
            if not imaginary and not first.name.is_bids:
                continue  # a real image alone, such as an inversion recovery, has no phase
            problem = None if imaginary else "it has a real part, but no imaginary one"
            acquisition = replace(acquisition, imaginary=_paths(imaginary))
            if any(g[0].part == "phase" and g[0].name.group == first.name.group for g in groups):
                continue
        elif first.part == "phase and magnitude":
            problem = "it holds phase and magnitude as frames of one file; split it in two"
        else:
            continue
        yield Candidate(name, acquisition, first.name.is_bids, problem)


def _described(path: Path, name: Name, root: Path) -> _File:
    inherited = inherited_sidecars(path, root) if name.is_bids else ()
    return _File(path, name, read_sidecar(path, inherited), inherited)


def _grouped(files: list[_File]) -> list[_Group]:
    """The files that are frames of one series, in order."""
    groups: dict[tuple[object, ...], _Group] = defaultdict(list)
    rivals: Counter[tuple[object, ...]] = Counter()
    for file in files:
        label = file.name.label if file.part == "phase" else ""
        key = (file.part, file.name.group, label, file.sidecar.units == "Hz", file.name.echo > 0)
        rivals[key, file.frame] += 1  # x_ph and x_phase are two scans, not two frames
        groups[key, rivals[key, file.frame]].append(file)
    return [part for group in groups.values() for part in _one_series_each(group)]


def _one_series_each(group: _Group) -> list[_Group]:
    group = sorted(group, key=lambda file: file.frame)
    triggers = sorted({file.name.trigger for file in group})
    if len({file.name.echo for file in group}) == 1 or len(triggers) == 1:
        return [group]
    return [[file for file in group if file.name.trigger == time] for time in triggers]


def _is_finished_field_map(file: _File) -> bool:
    """A BIDS fieldmap is unwrapped already, unless it comes from a scanner with its echo times."""
    is_field_map = file.name.is_bids and file.name.label.endswith("_fieldmap")
    return is_field_map and not file.sidecar.difference_times_ms


def _partner(group: _Group, others: list[_Group]) -> _Group:
    """The series of the same name, else the nearest with the same grid and echo times."""
    first = group[0]
    named = [other for other in others if other[0].name.group == first.name.group]
    if named:
        return max(named, key=lambda other: len(_frames(other) & _frames(group)))
    number = first.sidecar.series_number
    if first.name.is_bids or number is None:
        return []
    ranked = []
    for other in others:
        gap = number - (other[0].sidecar.series_number or -FURTHEST_SERIES)
        if abs(gap) <= FURTHEST_SERIES and _times(group) & _times(other) and _fit(first, other[0]):
            likeness = SequenceMatcher(None, first.name.group, other[0].name.group).ratio()
            ranked.append(((gap < 0, abs(gap), -likeness), other))
    return min(ranked, key=lambda entry: entry[0])[1] if ranked else []


def _magnitudes(phase: _Group, magnitude: _Group) -> tuple[Path, ...]:
    by_frame = {file.frame: file.path for file in magnitude}
    if _frames(phase) <= _frames(magnitude) and not phase[0].sidecar.difference_times_ms:
        return tuple(by_frame[file.frame] for file in phase)
    return _paths(magnitude if len(magnitude) == len(phase) else magnitude[:1])


def _fit(file: _File, other: _File) -> bool:
    try:
        header, theirs = read_header(file.path), read_header(other.path)
    except InputError:
        return True  # the run says what is wrong with the file
    return theirs.frame_shape in (header.frame_shape, ()) and header.grid.matches(theirs.grid)


def _times(group: _Group) -> set[float]:
    sidecars = [file.sidecar for file in group]
    return {round(t, 2) for s in sidecars for t in (*s.echo_times_ms, *s.difference_times_ms)}


def _frames(group: _Group) -> set[tuple[float, int]]:
    return {file.frame for file in group}


def _paths(group: _Group) -> tuple[Path, ...]:
    return tuple(file.path for file in group)
