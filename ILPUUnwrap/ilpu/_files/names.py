"""What a file's name says, by the conventions of BIDS and of dcm2niix."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from .._inputs.sidecars import image_stem

_BIDS = re.compile(r"sub-[^\W_]+(_[a-zA-Z]+-[^_]+)*_[a-zA-Z0-9]+")
_BIDS_PARTS = {"phase": "phase", "mag": "magnitude", "real": "real", "imag": "imaginary"}
# Suffix: (part, echo, the suffix that the files of one scan are grouped under).
_BIDS_SUFFIXES = {
    "phasediff": ("phase", 0, "fieldmap"),
    "phase1": ("phase", 1, "fieldmap"),
    "phase2": ("phase", 2, "fieldmap"),
    "fieldmap": ("phase", 0, "fieldmap"),
    "magnitude": ("magnitude", 0, "fieldmap"),
    "magnitude1": ("magnitude", 1, "fieldmap"),
    "magnitude2": ("magnitude", 2, "fieldmap"),
    "phase": ("phase", 0, "bold"),
}
_PART_WORDS = {"ph": "phase", "pha": "phase", "phase": "phase", "fieldmaphz": "phase"}
_PART_WORDS |= {"mag": "magnitude", "magnitude": "magnitude", "real": "real"}
_PART_WORDS |= {"imag": "imaginary", "imaginary": "imaginary", "phmag": "phase and magnitude"}
# SPM's converter: kind and patient, series, acquisition, then perhaps instance and echo.
_SPM = re.compile(r"([fs].*?-\d{4,})-(\d{5})(?:-\d{6}(?:-(\d\d))?)?")
# What dcm2niix writes beside an image, under the image's name and one of these.
_BY_PRODUCT = re.compile(r"(.+)_(?:ROI\d+|(Eq|Tilt|Crop)(?:_\d+)?)")


@dataclass(frozen=True)
class Name:
    """`group` is shared by the files of one scan; `label` names its outputs.

    `echo` and `trigger` are 0 where the name has none; `trigger` also counts SPM's volumes.
    `clash` is the letter that dcm2niix adds to a name that is taken; `group` ends with it.
    """

    group: str
    label: str
    part: str | None
    echo: float = 0
    trigger: int = 0
    is_bids: bool = False
    clash: str = ""


def parse_name(path: Path, neighbours: Collection[str] = ()) -> Name:
    """`neighbours` are the stems of the other images in its folder."""
    stem = image_stem(path)
    if stem[-1:].islower() and stem[:-1] in neighbours and not _BIDS.fullmatch(stem):
        # dcm2niix tells apart scans that would share a name by a last letter: x_ph, x_pha.
        first = _plain(stem[:-1])
        clash = stem[-1]
        return replace(first, group=first.group + clash, label=first.label + clash, clash=clash)
    if spm := _SPM.fullmatch(stem):
        return Name(spm[1], stem, None, int(spm[3] or 0), int(spm[2]))
    return _bids_name(stem) if _BIDS.fullmatch(stem) and _has_bids_ending(stem) else _plain(stem)


def by_product_of(stem: str) -> tuple[str, str] | None:
    """The stem that it was made from, and how: "ROI" (an overlay), "Eq", "Tilt" or "Crop"."""
    match = _BY_PRODUCT.fullmatch(stem)
    return (match[1], match[2] or "ROI") if match else None


def inherited_sidecars(image: Path, root: Path) -> tuple[Path, ...]:
    """The BIDS sidecars that also apply to an image, the most general first."""
    *entities, suffix = image_stem(image).split("_")
    folders = [folder for folder in image.parents if folder.is_relative_to(root)]
    found = []
    for folder in reversed(folders):
        for path in sorted(folder.glob(f"*{suffix}.json"), key=lambda path: len(path.name)):
            *theirs, their_suffix = path.stem.split("_")
            if their_suffix == suffix and set(theirs) <= set(entities):
                found.append(path)
    return tuple(found)


def _has_bids_ending(stem: str) -> bool:
    """People name dcm2niix's output after the subject too: sub-01_ph is not BIDS."""
    return re.search(r"_(ph|phMag|mag|real|imaginary|fieldmaphz|[et]?\d+)$", stem) is None


def _bids_name(stem: str) -> Name:
    *pairs, suffix = stem.split("_")
    entities = dict(pair.split("-", 1) for pair in pairs)
    part, echo, family = _BIDS_SUFFIXES.get(suffix, (None, 0, suffix))
    part = _BIDS_PARTS.get(entities.pop("part", ""), part)
    if entities.get("echo", "").isdecimal():
        echo = int(entities.pop("echo"))
    start = "_".join(f"{key}-{value}" for key, value in entities.items())
    own_suffix = "phase" if suffix in ("phase1", "phase2") else suffix
    return Name(f"{start}_{family}", f"{start}_{own_suffix}", part, echo, is_bids=True)


def _plain(stem: str) -> Name:
    """Take off the last word that names a part, and dcm2niix's _e2 and _t150."""
    words = stem.split("_")
    trigger = _take(words, r"t(\d+)", last=1)
    part = _take(words, f"({'|'.join(_PART_WORDS)})", last=len(words) if len(words) < 4 else 2)
    echo = _take(words, r"e(?:cho)?(\d+(?:\.\d+)?)", last=2)
    group = "_".join(words)
    return Name(
        group,
        group.strip(". ") or "scan",
        _PART_WORDS.get(part.lower()),
        float(echo or 0),
        int(trigger or 0),
    )


def _take(words: list[str], pattern: str, last: int) -> str:
    for index in reversed(range(len(words))[-last:]):
        if match := re.fullmatch(pattern, words[index], re.IGNORECASE):
            del words[index]
            return match[1]
    return ""
