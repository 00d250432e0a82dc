"""`ilpu unwrap`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from .._errors import InputError
from .._files.acquisition import Acquisition
from .console import print_findings, progress_bar
from .destination import Destination
from .flags import options_from, settings_from
from .folders import scan_in_folder
from .job import Job


def run(arguments: argparse.Namespace) -> int:
    options, settings = options_from(arguments), settings_from(arguments)
    voxel = arguments.reference_voxel and tuple(arguments.reference_voxel)
    destination = Destination(arguments.output)
    with _acquisition(arguments) as acquisition:
        job = Job(acquisition, options, settings, voxel)
        staged = destination.staged(job.inputs, arguments.force)
        with staged as staging, progress_bar(arguments.quiet) as progress:
            report, _ = job.run(staging, progress)
    print_findings(report, arguments.output, arguments.quiet)
    return 0


@contextmanager
def _acquisition(arguments: argparse.Namespace) -> Iterator[Acquisition]:
    given = Acquisition(
        phase=tuple(arguments.phase),
        magnitude=tuple(arguments.magnitude or ()),
        imaginary=tuple(arguments.imaginary or ()),
        mask=tuple(arguments.mask or ()),
        reference=(arguments.reference,) if arguments.reference else (),
    )
    if not any(path.is_dir() for path in given.phase):
        if arguments.pick or arguments.echo:
            raise InputError("--pick and --echo choose from a folder, but `phase` is a file")
        yield given
        return
    if len(given.phase) > 1 or given.imaginary:
        raise InputError("a folder as `phase` must come alone, and with no `imaginary`")
    with scan_in_folder(given.phase[0], arguments.pick, arguments.echo) as found:
        magnitude = given.magnitude or found.magnitude
        yield replace(found, magnitude=magnitude, mask=given.mask, reference=given.reference)
