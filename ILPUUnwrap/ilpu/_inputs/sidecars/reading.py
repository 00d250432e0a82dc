"""Find the sidecars that apply to an image, and read them however they were edited."""

from __future__ import annotations

import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from .fields import flattened, plain_key, sidecar_from_fields
from .record import Sidecar

# dcm2niix writes a few kilobytes and SPM a few hundred. Parsing can take 30 times the size.
LARGEST_SIDECAR_BYTES = 8 * 2**20
# Nobody edits a larger one by hand, and repairs take more memory still.
LARGEST_REPAIRED_BYTES = 2**20

_IMAGE_SUFFIX = re.compile(
    r"(\.seq)?\.((nii|nrrd|nhdr|hdr|img|mha|mhd|npy)(\.gz)?|mat(:[\w.]+)?)$", re.IGNORECASE
)
# What editing by hand leaves: comments, trailing commas, and the backslashes of Windows paths.
_STRING = r'("[^"\\]*(?:\\.[^"\\]*)*"?)'
_KEPT_OR_DROPPED = (
    re.compile(_STRING + r"|//.*|/\*[^*]*\*/"),
    re.compile(_STRING + r"|,(?=\s*[}\]])"),
)
_ESCAPE = re.compile(r'(\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})|\\')


class _Unreadable(Exception):
    pass


def image_stem(path: Path) -> str:
    return _IMAGE_SUFFIX.sub("", path.name)


def sidecar_path(image: Path) -> Path | None:
    beside = (image.parent / (image_stem(image) + suffix) for suffix in (".json", ".JSON"))
    return next(filter(os.path.isfile, beside), None)


def sidecar_paths(image: Path, inherited: tuple[Path, ...] = ()) -> tuple[Path, ...]:
    """All that apply, the most general first. `inherited` serves where BIDS's root is unmarked."""
    own = sidecar_path(image)
    found = (*(_inherited_in_dataset(image) or inherited), *filter(None, [own]))
    return tuple({os.path.abspath(path): path for path in found}.values())


def read_sidecar(image: Path, inherited: tuple[Path, ...] = ()) -> Sidecar:
    """The sidecar of an image, over those that it inherits. A broken file never raises."""
    fields, problem = _merged(image, inherited)
    return replace(sidecar_from_fields(fields), problem=problem)


def sidecar_fields(image: Path, inherited: tuple[Path, ...] = ()) -> dict[str, Any]:
    """All that its sidecars hold, under plain keys. Their text must never reach a file."""
    return _merged(image, inherited)[0]


def _merged(image: Path, inherited: tuple[Path, ...]) -> tuple[dict[str, Any], str | None]:
    fields: dict[str, Any] = {}
    problem = None
    for path in sidecar_paths(image, inherited):
        try:
            fields.update(_load(path))
        except _Unreadable as error:
            fields, problem = {}, str(error)  # it may have overridden any that came before
    return fields, problem


def series_description(image: Path) -> str:
    """Free text, which helps to choose among scans. For the screen only, never for a file."""
    path = sidecar_path(image)
    try:
        return str(_load(path).get(plain_key("SeriesDescription"), "")) if path else ""
    except _Unreadable:
        return ""


def _inherited_in_dataset(image: Path) -> list[Path]:
    """By BIDS's rule: the same suffix and no other entities, here or in a folder above."""
    *entities, suffix = image_stem(image).split("_")
    if not (entities and entities[0].startswith("sub-")):
        return []
    found = []
    for folder in _folders_from_root(image):
        for name in sorted(_names_in(folder), key=lambda name: (name.count("_"), name)):
            *theirs, ending = name.split("_")
            if ending == f"{suffix}.json" and set(theirs) <= set(entities):
                found.append(folder / name)
    return found


def _folders_from_root(image: Path) -> list[Path]:
    # The file itself is not resolved: DataLad links each into a store of its own.
    for start in (Path(os.path.abspath(image.parent)), Path(os.path.realpath(image.parent))):
        folders = [start, *start.parents]
        for depth, folder in enumerate(folders):
            if os.path.isfile(folder / "dataset_description.json"):
                return folders[depth::-1]
    return []


def _names_in(folder: Path) -> list[str]:
    try:
        return [name for name in os.listdir(folder) if name.endswith(".json")]
    except OSError:
        return []


def _load(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > LARGEST_SIDECAR_BYTES:
            raise _Unreadable(f"it is larger than {LARGEST_SIDECAR_BYTES // 2**20} MB")
        fields = _parsed(path.read_bytes())
    except OSError as error:
        raise _Unreadable(f"it cannot be opened ({error.strerror})") from None
    except json.JSONDecodeError as error:
        raise _Unreadable(f"it is not JSON (line {error.lineno}: {error.msg})") from None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise _Unreadable("it is not a JSON object")
    return flattened(fields)


def _parsed(content: bytes) -> object:
    # Only ASCII fields are used, so a legacy code page in the others does no harm.
    text = content.decode(json.detect_encoding(content), errors="replace")
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError:
        if len(content) > LARGEST_REPAIRED_BYTES:
            raise
    for pattern in _KEPT_OR_DROPPED:
        text = pattern.sub(lambda match: match[1] or "", text)
    return json.loads(_ESCAPE.sub(lambda match: match[1] or r"\\", text), strict=False)
