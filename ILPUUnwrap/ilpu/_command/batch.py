"""`ilpu batch`."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from .._arrays.threads import thread_count
from .._cohort import table, workers
from .._cohort.channels import with_channels
from .._cohort.pairing import Candidate, Inventory, find_scans
from .._cohort.table import TABLE, Row
from .._cohort.walk import LeftOut
from .._errors import InputError
from .._job.disk.derivative import describe_dataset
from .._job.disk.destination import Destination, writing_to
from .._job.disk.exchange import KEPT, set_aside, write_whole
from .._job.flag_names import with_flags
from .._job.folders import MOST_LISTED, ChoiceNeeded, describe, listed_left_out
from .._job.report import read_report
from .._job.result import OUTPUT_IMAGES
from .._job.run import Job
from .._job.signals import uninterrupted
from .batch_task import Answer, Task, failure, process
from .console import progress_bar
from .flags import BATCH_OUTPUT, options_from, settings_from
from .messages import complain, say

# Every process holds a whole scan in memory; further cores go to threads, which share one.
MOST_DEFAULT_WORKERS = 4


def run(arguments: argparse.Namespace) -> int:
    options, settings = options_from(arguments), settings_from(arguments)
    given = arguments.output or arguments.folder / BATCH_OUTPUT
    root, output = arguments.folder.resolve(), given.resolve()
    found = with_channels(_inventory(root, output), options.combine_coils)
    if arguments.dry_run:
        _list_pairs(found)
        return 0
    cores = thread_count(0)
    processes = min(arguments.workers or min(cores, MOST_DEFAULT_WORKERS), len(found.scans))
    threads = settings.threads or (1 if arguments.scheduler else max(1, cores // processes))
    settings = replace(settings, threads=threads)
    tasks = [
        Task(
            scan,
            Job(scan.acquisition, options, settings, notices=scan.notices, only_what_fits=True),
            _place(scan, output),
            arguments.force,
        )
        for scan in found.scans
    ]
    with Destination(output).claimed():
        _make_way_for_table(output / TABLE, arguments.force)
        answers = _work(tasks, processes, arguments, output)
        rows = [answer.row for answer in answers]
        rows += [_row_of(left) for left in found.left_out if left.level != "unused"]
        rows = table.worst_first(_without_root(row, root, output) for row in rows)
        with uninterrupted():
            write_whole(output / TABLE, table.as_csv(rows))
    _warn(answers, found.left_out, _orphans(output, tasks))
    _summarise(rows, answers, given / TABLE, arguments.quiet)
    return int(any(row.status == "failed" for row in rows))


def _inventory(root: Path, output: Path) -> Inventory:
    if not root.is_dir():
        raise InputError(f"{root} is not a folder")
    if root.is_relative_to(output):
        raise InputError(
            "-o must not be the cohort's folder or hold it; try FOLDER/derivatives/ilpu"
        )
    found = find_scans(root, skip=output, outputs=OUTPUT_IMAGES)
    if output.is_relative_to(root) and find_scans(output, outputs=OUTPUT_IMAGES).scans:
        reason = "it holds phase, but is the output folder"
        found.left_out.append(LeftOut(output.relative_to(root), reason))
    if not found.scans:
        raise ChoiceNeeded(
            f"{root} holds no phase image that is named as BIDS (part-phase, phasediff) or "
            "dcm2niix (_ph, _real) would, or has a sidecar that says so. Convert DICOM with "
            "dcm2niix first",
            listed_left_out(found.left_out),
        )
    return found


def _list_pairs(found: Inventory) -> None:
    for scan in found.scans:
        say(describe(scan) + (f"; cannot be used: {scan.problem}" if scan.problem else ""))
        for role, paths in scan.acquisition.files.items():
            say(f"  {role:<10} {'  '.join(path.name for path in paths)}")
        for notice in scan.notices:
            say(f"  {with_flags(notice)}")
    for left in found.left_out:
        say(f"Left out {left.label}: {left.reason}.")


def _place(scan: Candidate, output: Path) -> Destination:
    if not scan.is_bids:
        return Destination(output / scan.name)
    entities, suffix = scan.name.name.rsplit("_", 1)
    return Destination(output / scan.name.parent, f"{entities}_desc-", f"_{suffix}")


def _make_way_for_table(path: Path, force: bool) -> None:
    if not os.path.lexists(path) or (path.is_file() and table.is_table(path.read_bytes())):
        return
    if not force:
        raise InputError(
            f"{path} is not as ilpu writes it; move it, or add `force` to have it kept aside"
        )
    complain("warning", f"{TABLE} was not ilpu's own, and is kept as {set_aside(path)}")


def _work(
    tasks: list[Task], processes: int, arguments: argparse.Namespace, output: Path
) -> list[Answer]:
    if arguments.scheduler:
        finished = workers.run_on_cluster(process, tasks, arguments.scheduler)
    else:
        finished = workers.run_locally(process, tasks, processes)
    answers: list[Answer] = []
    try:
        with progress_bar(arguments.quiet) as progress, closing(finished):
            for task, answer in finished:
                answers.append(answer if isinstance(answer, Answer) else failure(task, str(answer)))
                if answers[-1].row.status == "done" and not answers[-1].was_done_before:
                    (output / TABLE).unlink(missing_ok=True)  # an interruption would leave it stale
                progress(len(answers) / len(tasks), f"{len(answers)} of {len(tasks)} scans")
    finally:
        with uninterrupted(), writing_to(output):
            for task in tasks:
                task.destination.tidy()
            if any(task.scan.is_bids for task in tasks):
                describe_dataset(output, [task.destination for task in tasks])
    return answers


def _row_of(left: LeftOut) -> Row:
    return Row(left.label, "failed" if left.level == "failed" else "skipped", message=left.reason)


def _without_root(row: Row, root: Path, output: Path) -> Row:
    message = row.message.replace(f"{output}{os.sep}", "").replace(f"{root}{os.sep}", "")
    return replace(row, message=message)


def _orphans(output: Path, tasks: list[Task]) -> Iterator[str]:
    """The reports in the output folder that are of no scan in the cohort as it is now."""
    ours = {task.destination.path("report") for task in tasks}
    for path in sorted(output.rglob("*report*.json")):
        with suppress(InputError):
            if path not in ours and not path.parent.name.startswith(KEPT) and read_report(path):
                yield path.relative_to(output).as_posix()


def _warn(answers: list[Answer], left_out: list[LeftOut], orphans: Iterator[str]) -> None:
    """What a table of good scores would hide."""
    remarks = sorted(f"{a.row.scan}: {with_flags(remark)}" for a in answers for remark in a.remarks)
    more = len(remarks) - MOST_LISTED
    lines = remarks[:MOST_LISTED] + [f"{more} more such warnings are in the table."] * (more > 0)
    lines += listed_left_out([left for left in left_out if left.is_notable])
    if older := [answer.row.ilpu_version for answer in answers if not answer.is_current]:
        lines.append(
            f"{len(older)} of the results kept come from ilpu {', '.join(sorted(set(older)))}, "
            "not from this release; add --force to make them again."
        )
    if stray := list(orphans):
        lines.append(
            f"The output folder also holds {len(stray)} results of scans that are not in this "
            f"cohort, nor in its table: {', '.join(stray[:3])}{', ...' * (len(stray) > 3)}"
        )
    for line in lines:
        complain("warning", line)


def _summarise(rows: list[Row], answers: list[Answer], path: Path, quiet: bool) -> None:
    done, failed, skipped = (
        sum(row.status == status for row in rows) for status in ("done", "failed", "skipped")
    )
    kept = sum(answer.was_done_before for answer in answers)
    counts = f"{done - kept} unwrapped, {kept} done before, {failed} failed"
    counts += f", {skipped} left out" * (skipped > 0)
    if not quiet:
        for line in (*table.as_lines(rows), f"{counts}; the table is {path}"):
            say(line)
    elif failed:
        complain("error", f"{failed} failed; see {path}")
