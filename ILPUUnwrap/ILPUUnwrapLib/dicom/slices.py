"""The slices in one file: a classic image, the tiles of a mosaic, or an enhanced file's frames."""

from __future__ import annotations

import functools
import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pydicom

from ilpu import InputError
from ilpu._inputs import Sidecar

from . import facts, siemens
from .tags import Tags

# A long multi-echo scan with its magnitude. Slicer asks about the same files many times.
REMEMBERED_FILES = 30_000
_TILE_COUNT = 0x0019100A
_DEFLATED = "1.2.840.10008.1.2.1.99"


@dataclass(frozen=True)
class Slice:
    """Places are in DICOM's patient coordinates. `shape` and `spacing` are (row, column).

    `corner` is where a tile starts in its mosaic. `time` sorts repeats from coarse to fine.
    `direction` is that of velocity encoding. `isSlab`: it was cut from a 3D acquisition.
    """

    path: Path
    frame: int
    sidecar: Sidecar
    position: tuple[float, ...]
    orientation: tuple[float, ...]
    shape: tuple[int, int]
    spacing: tuple[float, ...]
    thickness: float
    scaling: tuple[float, float]
    time: tuple[float, float]
    instance: int
    echoNumber: int
    study: str
    seriesTime: str
    acquisitionTime: str
    direction: tuple[float, ...]
    isSlab: bool
    isEnhanced: bool
    isCut: bool
    corner: tuple[int, int] | None = None
    doubt: str | None = None

    @property
    def part(self) -> str:
        return self.sidecar.part or "magnitude"

    @property
    def normal(self) -> np.ndarray:
        return np.cross(self.orientation[:3], self.orientation[3:])


def slicesOf(path: Path | str) -> tuple[Slice, ...]:
    """From the header alone. None for a file that holds no MR image with a place in space."""
    path = Path(path)
    try:
        status = path.stat()
        return _slices(path, status.st_size, status.st_mtime_ns)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None


@functools.lru_cache(maxsize=REMEMBERED_FILES)
def _slices(path: Path, size: int, modified: int) -> tuple[Slice, ...]:
    with warnings.catch_warnings(), path.open("rb") as stream:
        warnings.simplefilter("ignore")  # of values that break DICOM's rules, as scanners' do
        try:
            file = pydicom.dcmread(stream, stop_before_pixels=True, force=True)
        except Exception as error:  # pydicom has no one class for a damaged file
            raise InputError(f"{path} is damaged: {error}") from None
        top = Tags(file)
        if top.text("Modality") != "MR" or (top.number("SamplesPerPixel") or 1) != 1:
            return ()
        count = int(top.number("NumberOfFrames") or 1)
        isEnhanced = "PerFrameFunctionalGroupsSequence" in file
        if count > (len(file.PerFrameFunctionalGroupsSequence) if isEnhanced else 1):
            return ()
        isCut = size - stream.tell() < _leastPixelBytes(file, top, count)
        frames = [_frame(path, n, Tags(file, n), isEnhanced, isCut) for n in range(count)]
        placed = [each for each in frames if each is not None]
        if len(placed) == 1 and "MOSAIC" in top.text("ImageType"):
            return _tiles(placed[0], top)
        return tuple(placed) if len(placed) == count else ()


def _leastPixelBytes(file: pydicom.Dataset, tags: Tags, frames: int) -> float:
    syntax = str(file.file_meta.get("TransferSyntaxUID", ""))
    if syntax == _DEFLATED:
        return 0
    if syntax.startswith(("1.2.840.10008.1.2.4", "1.2.840.10008.1.2.5")):  # compressed
        return 1
    sides = [tags.number(key) or 0 for key in ("Rows", "Columns", "BitsAllocated")]
    return frames * math.prod(sides) / 8


def _frame(path: Path, frame: int, tags: Tags, isEnhanced: bool, isCut: bool) -> Slice | None:
    position = tags.numbers("ImagePositionPatient")
    orientation = tags.numbers("ImageOrientationPatient")
    spacing = tags.numbers("PixelSpacing") or (1.0, 1.0)
    rows, columns = (int(tags.number(key) or 0) for key in ("Rows", "Columns"))
    if (len(position), len(orientation), len(spacing)) != (3, 6, 2) or not rows * columns:
        return None
    if min(spacing) <= 0 or not np.cross(orientation[:3], orientation[3:]).any():
        return None
    isEchoPlanar = (
        "EP" in tags.text("ScanningSequence") or tags.text("EchoPlanarPulseSequence") == "YES"
    )
    return Slice(
        path=path,
        frame=frame,
        sidecar=facts.sidecarOf(tags),
        position=position,
        orientation=orientation,
        shape=(rows, columns),
        spacing=spacing,
        thickness=abs(tags.number("SpacingBetweenSlices") or tags.number("SliceThickness") or 1.0),
        scaling=facts.scaling(tags),
        time=(
            tags.first("TemporalPositionIndex", "TemporalPositionIdentifier") or 0,
            tags.number("AcquisitionNumber") or 0,
        ),
        instance=int(tags.number("InstanceNumber") or 0),
        echoNumber=int(tags.number("EchoNumbers") or 0),
        study=tags.text("StudyInstanceUID"),
        seriesTime=tags.text("SeriesTime"),
        acquisitionTime=tags.text("AcquisitionTime"),
        direction=tuple(round(x, 2) for x in tags.numbers("VelocityEncodingDirection")),
        isSlab=tags.text("MRAcquisitionType") == "3D" and not isEchoPlanar,
        isEnhanced=isEnhanced,
        isCut=isCut,
    )


def _tiles(mosaic: Slice, tags: Tags) -> tuple[Slice, ...]:
    counted = siemens.imageNumbers(tags, "NumberOfImagesInMosaic") or tags.numbers(_TILE_COUNT, "H")
    count = int(counted[0]) if counted else _mostTiles(mosaic, tags)
    side = math.ceil(math.sqrt(max(count, 1)))
    if count < 1 or any(length % side for length in mosaic.shape):
        raise InputError(f"{mosaic.path} is a mosaic that does not say how many slices it holds")
    rows, columns = (length // side for length in mosaic.shape)
    # The stated position is that of an image as large as the mosaic, centred on the first slice.
    along, down = np.reshape(mosaic.orientation, (2, 3))
    origin = (
        np.array(mosaic.position)
        + down * mosaic.spacing[0] * (mosaic.shape[0] - rows) / 2
        + along * mosaic.spacing[1] * (mosaic.shape[1] - columns) / 2
    )
    stated = siemens.imageNumbers(tags, "SliceNormalVector")
    step, doubt = mosaic.normal * mosaic.thickness, None
    if len(stated) != 3:
        doubt = "Its mosaics have lost Siemens's private header: check that it is not mirrored."
    elif step @ stated < 0:
        step = -step
    return tuple(
        replace(
            mosaic,
            position=tuple(origin + tile * step),
            shape=(rows, columns),
            corner=(tile // side * rows, tile % side * columns),
            doubt=doubt,
        )
        for tile in range(count)
    )


def _mostTiles(mosaic: Slice, tags: Tags) -> int:
    """With the count gone, as many as the acquisition matrix fits; the last ones may be blank."""
    longest = int(max(tags.numbers("AcquisitionMatrix", "H"), default=0))
    side, left = divmod(max(mosaic.shape), longest) if longest else (0, 0)
    return side**2 if side > 1 and not left else 0
