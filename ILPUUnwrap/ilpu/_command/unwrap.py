"""`ilpu unwrap`."""

from __future__ import annotations

import argparse

from .._job.call import unwrap_files
from .console import print_findings, progress_bar
from .flags import options_from, settings_from
from .interrupts import stop_requested


def run(arguments: argparse.Namespace) -> int:
    with progress_bar(arguments.quiet) as progress:
        result = unwrap_files(
            arguments.phase,
            arguments.magnitude,
            output=arguments.output,
            imaginary=arguments.imaginary,
            mask=arguments.mask,
            reference=arguments.reference,
            reference_voxel=arguments.reference_voxel,
            pick=arguments.pick,
            echo=arguments.echo,
            force=arguments.force,
            options=options_from(arguments),
            settings=settings_from(arguments),
            progress=progress,
            cancel=stop_requested.is_set,
        )
    print_findings(result.report, result.warnings, arguments.output, arguments.quiet)
    return 0
