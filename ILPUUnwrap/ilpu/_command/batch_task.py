"""One scan of `ilpu batch`, on a worker: keep its earlier result, or make one."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path

from .._cohort.pairing import Candidate
from .._cohort.table import Row
from .._errors import InputError
from .._files import read_header, read_image
from .._job.disk.derivative import write_sidecars
from .._job.disk.destination import Destination
from .._job.flag_names import with_flags
from .._job.report import Report, is_current, read_report, same_work
from .._job.run import Job
from .interrupts import stop_requested
from .messages import described


@dataclass(frozen=True)
class Task:
    scan: Candidate
    job: Job
    destination: Destination
    force: bool


@dataclass(frozen=True)
class Answer:
    """`remarks` are about its files and its folder, rather than its phase."""

    row: Row
    was_done_before: bool = False
    is_current: bool = True
    remarks: tuple[str, ...] = ()


def process(task: Task) -> Answer:
    """Whatever goes wrong with one scan becomes its row."""
    try:
        if task.scan.problem:
            raise InputError(task.scan.problem)
        with task.destination.claimed():
            return _kept_or_made(task)
    except InputError as error:
        return failure(task, with_flags(str(error)))
    except Exception as error:
        return failure(task, described(error) or f"{type(error).__name__}: {error}")


def failure(task: Task, message: str) -> Answer:
    if "--force" not in message and os.path.isfile(task.destination.path("report")):
        message += "; the results in its folder are from an earlier run"
    return Answer(Row(task.scan.name.as_posix(), "failed", message=message))


def _kept_or_made(task: Task) -> Answer:
    job, destination = _suited(task.job), task.destination
    earlier = None if task.force else read_report(destination.path("report"))
    if earlier is not None:
        if not same_work(earlier, job.provenance()):
            raise InputError(
                "its results come from other inputs or settings; add --force to replace them"
            )
        files = destination.listed_by(earlier)
        if all(path.is_file() and path.stat().st_size for path in files):
            return _kept(task, earlier, [path for path in files if not files[path]])
    with destination.replacing(job.inputs, replace_own=True, force=task.force) as staging:
        report = job.run(staging, cancel=stop_requested.is_set).report
    return _answer(task, report, destination.notices)


def _kept(task: Task, report: Report, changed: list[Path]) -> Answer:
    for path in changed:
        if path.name.endswith(".nii.gz"):
            try:
                read_image(path)
            except InputError as error:
                raise InputError(f"{error}; add --force to make it again") from None
    # Without checksums, a copied file cannot be told from a changed one.
    remarks = [f"{p.name} was changed after ilpu wrote it." for p in changed if "files" in report]
    if task.destination.is_bids and "files" not in report:
        write_sidecars(task.destination, report, task.job.acquisition)
    return replace(_answer(task, report, remarks), was_done_before=True)


def _answer(task: Task, report: Report, remarks: list[str]) -> Answer:
    found, version = report["diagnostics"], report["versions"]["ilpu"]
    age = [f"Made by ilpu {version}; add --force to make it again."] * (not is_current(report))
    row = Row(
        task.scan.name.as_posix(),
        "done",
        score=round(found["score"], 4),
        residues=found["residues"],
        jumps=found["jumps"],
        mask_voxels=found["mask_voxels"],
        frames=math.prod(report["shape"][3:]),
        series=report["series"]["kind"] if report["series"] else "",
        encoding=report["units"]["encoding"],
        unit=report["units"]["output_unit"],
        message=" ".join([*age, *remarks, *report["warnings"]]),
        ilpu_version=version,
    )
    return Answer(row, is_current=not age, remarks=(*task.scan.notices, *remarks))


def _suited(job: Job) -> Job:
    """A cohort mixes series with single volumes; what is said about frames is not for those."""
    phase = job.acquisition.phase
    single = job.options.for_one_volume()
    if single == job.options or len(phase) > 1 or read_header(phase[0]).frames > 1:
        return job
    return replace(job, options=single)
