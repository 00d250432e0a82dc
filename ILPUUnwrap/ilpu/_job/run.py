"""One scan, from its files to its results on disk."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._files import Header, read_header, write_nifti
from .._files.acquisition import Acquisition
from .._files.channel_files import load_channels
from .._inputs import InputOptions, Outcome, Quantity, Scan, unwrap_scan
from .._inputs.sidecars import sidecar_paths
from .._progress import CancelCheck, Progress, ProgressCallback
from .._settings import Settings
from .disk.derivative import write_sidecars
from .disk.destination import Destination
from .preview import draw_preview
from .report import Report, findings, provenance, write_report
from .result import FilesResult

_EXTRA_FILES = {"field_map": "fieldmap", "temperature_change": "temperature"}
# The last stretch of the progress bar, for compressing the results.
WRITING_SHARE = 0.1
# Pillow's default takes several times as long, for a file a little smaller.
PREVIEW_COMPRESSION = 1


@dataclass(frozen=True)
class Job:
    """`notices` are those of the pairing. `only_what_fits` is as for `unwrap_scan`."""

    acquisition: Acquisition
    options: InputOptions
    settings: Settings
    reference_voxel: tuple[int, ...] | None = None
    notices: tuple[str, ...] = ()
    only_what_fits: bool = False

    @property
    def inputs(self) -> list[Path]:
        """Every file that is read: images, their sidecars, and voxels that are kept apart."""
        found: list[Path] = []
        for path in (path for paths in self.acquisition.files.values() for path in paths):
            found += (path, *sidecar_paths(path, self.acquisition.inherited.get(path, ())))
            with suppress(InputError):
                found += read_header(path).files
        return found

    def provenance(self) -> Report:
        report = provenance(self.acquisition, self.options, self.settings)
        report["options"]["reference_voxel"] = self.reference_voxel
        return report

    def run(
        self,
        destination: Destination | None,
        progress: ProgressCallback | None = None,
        cancel: CancelCheck | None = None,
    ) -> FilesResult:
        """Write all outputs, if there is a destination. The caller stages it."""
        report = self.provenance()
        scan, header = self._load()
        whole = Progress(progress, cancel)
        share = 1 - WRITING_SHARE if destination else 1
        started = time.perf_counter()
        outcome = unwrap_scan(
            self._with_reference_voxel(scan, header),
            self.options,
            self.settings,
            whole.part(0, share).report,
            cancel,
            self.only_what_fits,
        )
        outcome = replace(outcome, notices=(*self.notices, *outcome.notices))
        report |= findings(outcome, time.perf_counter() - started)
        images = _images(outcome)
        report["outputs"] = {output: image.unit for output, image in images.items()}
        if destination is not None:
            whole.report(share, "Writing")
            for output, image in images.items():
                write_nifti(destination.path(output), image.values, header, self.settings.threads)
            preview = draw_preview(outcome, header.grid)
            preview.save(destination.path("preview"), compress_level=PREVIEW_COMPRESSION)
            if destination.is_bids:
                write_sidecars(destination, report, self.acquisition)
            report["files"] = destination.checksums()
            write_report(destination.path("report"), report)
            whole.report(1, "Done")
        images.setdefault("radians", Quantity(outcome.result.phase, "rad"))
        return FilesResult(
            **{output: image.values for output, image in images.items()},
            units={output: image.unit for output, image in images.items()},
            affine=header.grid.ijk_to_ras,
            score=outcome.result.score,
            warnings=outcome.notices,
            report=report,
        )

    def _load(self) -> tuple[Scan, Header]:
        return (
            load_channels(self.acquisition)
            if self.options.combine_coils
            else self.acquisition.load()
        )

    def _with_reference_voxel(self, scan: Scan, header: Header) -> Scan:
        if self.reference_voxel is None:
            return scan
        size = header.grid.size
        if not all(0 <= index < count for index, count in zip(self.reference_voxel, size)):
            raise InputError(
                f"`reference_voxel` {' '.join(map(str, self.reference_voxel))} lies outside the "
                f"{' x '.join(map(str, size))} voxels of the phase"
            )
        region = np.zeros(size[::-1], bool) if scan.reference is None else scan.reference.copy()
        column, row, section = self.reference_voxel
        region[..., section, row, column] = 1
        return replace(scan, reference=region)


def _images(outcome: Outcome) -> dict[str, Quantity]:
    result = outcome.result
    images = {
        "unwrapped": Quantity(outcome.unwrapped, outcome.encoding.unit),
        "offsets": Quantity(result.offsets, "turns"),
        "mask": Quantity(result.mask, ""),
        "quality": Quantity(result.quality, ""),
    }
    if outcome.encoding.unit != "rad":
        images["radians"] = Quantity(result.phase, "rad")
    images |= {_EXTRA_FILES.get(name, name): extra for name, extra in outcome.extras.items()}
    if harmonic := images.get("harmonic"):  # few viewers open a complex image
        images["amplitude"] = Quantity(np.abs(harmonic.values), harmonic.unit)
    return images
