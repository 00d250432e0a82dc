"""`ilpu batch`."""

from __future__ import annotations

import argparse
import json
import math
import os
import tempfile
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from .._arrays.threads import thread_count
from .._cohort import table, workers
from .._cohort.pairing import Candidate, find_scans
from .._cohort.table import Row
from .._errors import InputError
from .._files import read_header
from .._job.destination import Destination
from .._job.flag_names import with_flags
from .._job.folders import describe
from .._job.report import Report, read_report, same_work
from .._job.run import Job
from .._job.signals import uninterrupted
from .._version import __version__
from .console import progress_bar
from .flags import BATCH_OUTPUT, options_from, settings_from
from .interrupts import stop_requested
from .messages import complain, say

# Every process holds a whole scan in memory; further cores go to threads, which share one.
MOST_DEFAULT_WORKERS = 4
TABLE = "cohort.csv"


@dataclass(frozen=True)
class Task:
    scan: Candidate
    job: Job
    destination: Destination
    force: bool


@dataclass(frozen=True)
class Answer:
    row: Row
    was_done_before: bool = False


def run(arguments: argparse.Namespace) -> int:
    options, settings = options_from(arguments), settings_from(arguments)
    given = arguments.output or arguments.folder / BATCH_OUTPUT
    root, output = arguments.folder.resolve(), given.resolve()
    scans = _scans(root, output)
    if arguments.dry_run:
        _list_pairs(scans)
        return 0
    cores = thread_count(0)
    processes = min(arguments.workers or min(cores, MOST_DEFAULT_WORKERS), len(scans))
    threads = settings.threads or (1 if arguments.scheduler else max(1, cores // processes))
    settings = replace(settings, threads=threads)
    tasks = [
        Task(scan, Job(scan.acquisition, options, settings), _place(scan, output), arguments.force)
        for scan in scans
    ]
    _prepare_output(output, is_bids=any(scan.is_bids for scan in scans))
    answers = _work(tasks, processes, arguments)
    rows = table.worst_first(_without_root(answer.row, root, output) for answer in answers)
    _write(output / TABLE, table.as_csv(rows))
    failed = sum(row.status == "failed" for row in rows)
    kept = sum(answer.was_done_before for answer in answers)
    counts = f"{len(rows) - failed - kept} unwrapped, {kept} done before, {failed} failed"
    if not arguments.quiet:
        for line in (*table.as_lines(rows), f"{counts}; the table is {given / TABLE}"):
            say(line)
    elif failed:
        complain("error", f"{failed} failed; see {given / TABLE}")
    return 1 if failed else 0


def _list_pairs(scans: list[Candidate]) -> None:
    for scan in scans:
        say(describe(scan) + (f"; cannot be used: {scan.problem}" if scan.problem else ""))
        for role, paths in scan.acquisition.files.items():
            say(f"  {role:<10} {'  '.join(path.name for path in paths)}")


def process(task: Task) -> Answer:
    """Runs on a worker. Whatever goes wrong with one scan becomes its row."""
    try:
        report, was_done_before = _report_of(task)
    except InputError as error:
        return _failure(task, with_flags(str(error)))
    except Exception as error:
        return _failure(task, f"{type(error).__name__}: {error}")
    found = report["diagnostics"]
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
        message=" ".join(report["warnings"]),
    )
    return Answer(row, was_done_before)


def _report_of(task: Task) -> tuple[Report, bool]:
    if task.scan.problem:
        raise InputError(task.scan.problem)
    job, destination = _suited(task.job), task.destination
    destination.remove_leftovers()
    earlier = None if task.force else read_report(destination.path("report"))
    if earlier is not None:
        if not same_work(earlier, job.provenance()):
            raise InputError(
                "its results come from other inputs or settings; delete its report, or add --force"
            )
        if all(destination.path(name).is_file() for name in (*earlier["outputs"], "preview")):
            return earlier, True
    # Files without their report are what an interrupted run left.
    with destination.staged(job.inputs, force=True) as staging:
        return job.run(staging, cancel=stop_requested.is_set).report, False


def _suited(job: Job) -> Job:
    """A cohort mixes series with single volumes; what is said about frames is not for those."""
    options = job.options
    single = replace(options, series="auto", frames_per_cycle=None, thermometry=False)
    phase = job.acquisition.phase
    if single == options or len(phase) > 1 or read_header(phase[0]).frames > 1:
        return job
    return replace(job, options=replace(single, echo_times_ms=None))


def _scans(root: Path, output: Path) -> list[Candidate]:
    if not root.is_dir():
        raise InputError(f"{root} is not a folder")
    if root.is_relative_to(output):
        raise InputError(
            "-o must not be the cohort's folder or hold it; try FOLDER/derivatives/ilpu"
        )
    scans = find_scans(root, skip=output)
    if not scans:
        raise InputError(
            f"{root} holds no phase image that is named as BIDS (part-phase, phasediff) or "
            "dcm2niix (_ph, _real) would, or has a sidecar that says so. Convert DICOM with "
            "dcm2niix first"
        )
    return scans


def _place(scan: Candidate, output: Path) -> Destination:
    if not scan.is_bids:
        return Destination(output / scan.name)
    entities, suffix = scan.name.name.rsplit("_", 1)
    return Destination(output / scan.name.parent, f"{entities}_desc-", f"_{suffix}")


def _prepare_output(output: Path, is_bids: bool) -> None:
    description = {
        "Name": "Unwrapped phase",
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "ilpu", "Version": __version__}],
    }
    try:
        output.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=output).close()
    except OSError as error:
        raise InputError(f"cannot write to the folder {output}: {error.strerror}") from None
    if is_bids and not (path := output / "dataset_description.json").exists():
        _write(path, json.dumps(description, indent=2).encode() + b"\n")


def _work(tasks: list[Task], processes: int, arguments: argparse.Namespace) -> list[Answer]:
    if arguments.scheduler:
        finished = workers.run_on_cluster(process, tasks, arguments.scheduler)
    else:
        finished = workers.run_locally(process, tasks, processes)
    answers: list[Answer] = []
    try:
        with progress_bar(arguments.quiet) as progress, closing(finished):
            for task, answer in finished:
                answers.append(
                    answer if isinstance(answer, Answer) else _failure(task, str(answer))
                )
                progress(len(answers) / len(tasks), f"{len(answers)} of {len(tasks)} scans")
    finally:
        for task in tasks:
            task.destination.remove_leftovers()
    return answers


def _failure(task: Task, message: str) -> Answer:
    return Answer(Row(task.scan.name.as_posix(), "failed", message=message))


def _without_root(row: Row, root: Path, output: Path) -> Row:
    message = row.message.replace(f"{output}{os.sep}", "").replace(f"{root}{os.sep}", "")
    return replace(row, message=message)


def _write(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.partial")
    with uninterrupted():
        partial.write_bytes(content)
        partial.replace(path)
