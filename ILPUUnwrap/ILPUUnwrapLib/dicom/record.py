"""What is kept of the DICOM files behind a volume. This file needs no pydicom."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ilpu._cohort import Entry
from ilpu._files import Name
from ilpu._inputs import Sidecar


@dataclass(frozen=True)
class Description:
    """Scenes store these fields: add to them, and never rename one.

    `study` tells studies apart without naming them. `clockS` is the time of day of acquisition.
    `fileAxes` lists the slice (1), row (2) and column (3) axes in the order that dcm2niix would
    write them, negative where it reverses them. `fault` says why the voxels cannot be used.
    """

    study: str
    frameCount: int
    echoNumber: int
    clockS: float | None
    fileAxes: tuple[int, ...]
    fault: str | None = None
    doubts: tuple[str, ...] = ()

    def entries(self, key: object, sidecars: Sequence[Sidecar]) -> list[Entry]:
        """One for each echo, named as the command names its converted files."""
        echoes = list({sidecar.echo_times_ms: sidecar for sidecar in sidecars}.values())
        group = f"series{sidecars[0].series_number}"
        numbers = range(1, len(echoes) + 1) if len(echoes) > 1 else [self.echoNumber]
        return [
            Entry(key, Name(group, group, None, number), sidecar, clock_s=self.clockS)
            for number, sidecar in zip(numbers, sorted(echoes, key=lambda s: s.echo_times_ms))
        ]
