"""What a run needs to know about voxels that came from DICOM, whoever loaded them."""

from __future__ import annotations

import hashlib
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ilpu._inputs import Source

from .record import Description
from .stacks import Stack, stacksOf

_REMEDY = "load it again from the DICOM browser, with the plugin “ILPU phase”"


def describe(stack: Stack) -> Description:
    first = stack.first
    clock = re.fullmatch(r"(\d\d)(\d\d)(\d\d(?:\.\d*)?)", first.acquisitionTime)
    return Description(
        study=hashlib.sha256(first.study.encode()).hexdigest()[:12],
        frameCount=len(stack.frames),
        echoNumber=first.echoNumber,
        clockS=3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]) if clock else None,
        fileAxes=_fileAxes(stack),
        fault=stack.fault,
        doubts=stack.doubts,
    )


def describeLoaded(
    frames: Sequence[Sequence[Path]], shape: tuple[int, ...], *, isThorough: bool
) -> tuple[Source, Description] | None:
    """For volumes of `shape` that another reader made, each of one list of files.

    Unless `isThorough`, only the first file of each is read, so missing slices go unnoticed.
    """
    stacks = [stacksOf(files if isThorough else files[:1]) for files in frames]
    if not all(stacks):
        return None
    firsts = [own[0] for own in stacks]
    whole = stacksOf(itertools.chain(*frames)) if isThorough else firsts
    described = describe(whole[0] if len(whole) == 1 else firsts[0])
    faults = [stack.fault for stack in firsts if stack.fault]
    fault = faults[0] if faults else _misreading(stacks, shape)
    sidecars = tuple(stack.first.sidecar for stack in firsts)
    source = Source(sidecars=sidecars[:1] if len(set(sidecars)) == 1 else sidecars)
    return source, replace(described, frameCount=len(frames), fault=fault)


def _misreading(frames: list[list[Stack]], shape: tuple[int, ...]) -> str | None:
    first = frames[0][0]
    parts = sorted({stack.part for stacks in frames for stack in stacks})
    if len(parts) > 1:
        return f"it mixes {' and '.join(parts)} images; {_REMEDY}"
    if first.first.corner is not None and shape[1:] != first.shape[1:]:
        return f"its mosaics were loaded as tiled pictures; {_REMEDY}"
    if len(first.frames) > 1 and shape[0] == len(first.slices):
        return f"its {len(first.frames)} frames were loaded as slices; {_REMEDY}"
    if any(len(stacks) > 1 for stacks in frames):
        return f"it mixes slices of several directions or sizes; {_REMEDY}"
    return None


def _fileAxes(stack: Stack) -> tuple[int, ...]:
    """A run sees the voxels in the command's order, so that the two settle every tie alike."""
    first = stack.first
    isFileOfFrames = "repeat" in stack.axes or (
        "trigger" in stack.axes and first.sidecar.vendor not in ("Philips", "GE")
    )
    if not first.isSlab or stack.shape[0] == 1 or isFileOfFrames:
        return (-1 if first.corner not in (None, (0, 0)) else 1, -2, 3)
    # A single volume of a 3D acquisition is turned to lie closest to (superior, anterior, right).
    directions = stack.ijkToRas[2::-1, 2::-1]
    directions = directions / np.linalg.norm(directions, axis=0)
    order = max(
        itertools.permutations(range(3)), key=lambda o: np.abs(directions[range(3), o]).sum()
    )
    return tuple((a + 1) * (1 if directions[n, a] > 0 else -1) for n, a in enumerate(order))
