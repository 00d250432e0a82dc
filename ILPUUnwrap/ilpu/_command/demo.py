"""`ilpu demo`: the whole path on a generated head, scored against its known phase."""

from __future__ import annotations

import argparse

import numpy as np

from .. import _kernel
from .._files import Grid, Header, write_nifti
from .._files.acquisition import Acquisition
from .._inputs import InputOptions
from .._job.disk.destination import Destination
from .._job.run import Job
from .._metrics import residual_error, rewrap_error, wrong_turn_percent
from .._phantom import phantom
from .console import print_findings, progress_bar
from .flags import settings_from
from .interrupts import stop_requested

VOXEL_MM = 2.0


def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    head = phantom(seed=arguments.seed)
    size = head.phase.shape[::-1]
    ijk_to_ras = np.diag([VOXEL_MM, VOXEL_MM, VOXEL_MM, 1.0])
    ijk_to_ras[:3, 3] = -VOXEL_MM * (np.array(size) - 1) / 2
    destination = Destination(arguments.output)
    with destination.staged((), arguments.force) as staging:
        phase, magnitude = staging.path("phantom_phase"), staging.path("phantom_magnitude")
        header = Header(phase, Grid(size, ijk_to_ras), (), size, is_complex=False, is_float=True)
        write_nifti(phase, head.phase, header)
        write_nifti(magnitude, head.magnitude, header)
        write_nifti(staging.path("phantom_truth"), head.truth * head.tissue, header)
        job = Job(Acquisition((phase,), (magnitude,)), InputOptions(), settings)
        with progress_bar(arguments.quiet) as progress:
            result = job.run(staging, progress, stop_requested.is_set)
    print_findings(
        result.report, (*result.warnings, *destination.notices), arguments.output, arguments.quiet
    )
    if not arguments.quiet:
        found, tissue = result.unwrapped, head.tissue
        print(f"Against the known truth, in {np.count_nonzero(tissue)} voxels of tissue:")
        print(f"  on a wrong turn  {wrong_turn_percent(found, head.truth, tissue):.4f} %")
        print(f"  residual error   {residual_error(found, head.truth, tissue):.2f} % (with noise)")
        print(f"  rewrap error     {rewrap_error(found, head.phase, tissue):.1e} rad")
        print("It ran with the compiled kernel." if _kernel.passes else "It ran on numpy alone.")
    return 0
