"""The benchmark's command line: choose experiments, run them, and write what they return."""

from __future__ import annotations

import argparse
import shutil
import sys
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Callable

from ilpu import InputError
from ilpu._arrays.threads import thread_count

from . import machine
from .experiments import (
    ablation,
    body,
    cycles,
    echoes,
    families,
    quality,
    real,
    robustness,
    scaling,
    series,
    speed,
    study,
    volume,
)
from .job import FIRST_SEED, Job
from .markdown import paragraphs, with_region
from .methods import METHODS
from .scan_files import find_pairs

PAGE = Path(__file__).resolve().parents[2] / "docs" / "benchmarks.md"

# Each returns Markdown, and has a region of its name in the page.
EXPERIMENTS: dict[str, Callable[[Job], str]] = {
    "machine": machine.run,
    "study": study.run,
    "robustness": robustness.run,
    "volume": volume.run,
    "families": families.run,
    "quality": quality.run,
    "real": real.run,
    "body": body.run,
    "speed": speed.run,
    "real_speed": speed.on_scans,
    "scaling": scaling.run,
    "ablation": ablation.run,
    "series": lambda job: series.run(job.quick),
    "cycles": cycles.run,
    "echoes": lambda job: echoes.run(job.quick),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="Testing/benchmark",
        description="Run ILPU beside other unwrappers. docs/benchmarks.md explains the tables.",
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="EXPERIMENT", help=f"{', '.join(EXPERIMENTS)} (default: all)")
    add("-o", "--output", type=Path, default=Path("out/benchmark"), help="default: %(default)s")
    add("--quick", action="store_true", help="a few small cases, to check that everything runs")
    add("--update-docs", action="store_true", help="also put the results in docs/benchmarks.md")
    add("--scans", type=Path, metavar="FOLDER", help="add NAME_phase.nii.gz with NAME_mag.nii.gz")
    add(
        "--frames-per-cycle",
        type=int,
        default=Job.frames_per_cycle,
        metavar="N",
        help="wave phases per cycle in those scans (default: %(default)s)",
    )
    add("--echo-scan", type=Path, metavar="FOLDER", help="add a real scan of evenly spaced echoes")
    add("--seed", type=int, default=FIRST_SEED, help="the first seed (default: %(default)s)")
    return parser


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Refuse here all that could otherwise fail minutes into a run."""
    parser = _parser()
    args = parser.parse_intermixed_args(argv)
    if unknown := [name for name in args.names if name not in EXPERIMENTS]:
        parser.error(f"no experiment is named {unknown[0]!r}; choose from {', '.join(EXPERIMENTS)}")
    if args.quick and args.update_docs:
        parser.error("the figures of --quick are not fit for the docs; drop it or --update-docs")
    if "real" in args.names and not args.scans:
        parser.error("the experiment 'real' needs --scans FOLDER")
    if "body" in args.names and not args.echo_scan:
        parser.error("the experiment 'body' needs --echo-scan FOLDER")
    if "real_speed" in args.names and not (args.scans or args.echo_scan):
        parser.error("the experiment 'real_speed' needs --scans FOLDER or --echo-scan FOLDER")
    if args.frames_per_cycle < real.FEWEST_FRAMES:
        parser.error(f"--frames-per-cycle must be {real.FEWEST_FRAMES} or more")
    if args.seed < 0:
        parser.error("--seed must be 0 or more")
    try:
        if args.scans:
            find_pairs(args.scans)
        args.output.mkdir(parents=True, exist_ok=True)
    except (InputError, OSError) as error:
        parser.error(str(error))
    return args


def publish(name: str, text: str, output: Path, page: Path) -> None:
    """Put an experiment's text in its region of `page`, and its figures beside the page."""
    updated = with_region(page.read_text("utf-8"), name, text)
    for image in output.glob("images/benchmark-*.png"):
        if f"(images/{image.name})" in text:
            (page.parent / "images").mkdir(exist_ok=True)
            shutil.copyfile(image, page.parent / "images" / image.name)
    draft = page.with_suffix(".part")
    draft.write_text(updated, "utf-8")
    draft.replace(page)


def main(argv: Sequence[str] | None = None) -> int:
    args = _parse(argv)
    processes = 1 if args.quick else thread_count(0)
    job = Job(
        args.output,
        args.quick,
        args.seed,
        processes,
        args.scans,
        args.frames_per_cycle,
        args.echo_scan,
    )
    chosen = {"machine", *(args.names or EXPERIMENTS)}
    needs = {"real": job.scans, "body": job.echo_scan, "real_speed": job.scans or job.echo_scan}
    chosen -= {name for name, scan in needs.items() if not scan}
    for method in METHODS:
        if method.obstacle():
            print(f"{method.label} is missing: cannot import {method.module}", file=sys.stderr)
    report, failed = ["# Benchmark" + (" (quick mode)" if job.quick else "")], []
    for name in filter(chosen.__contains__, EXPERIMENTS):
        start = time.perf_counter()
        try:
            text = EXPERIMENTS[name](job)
        except Exception as error:  # one failure must not cost the other experiments
            print(
                error if isinstance(error, InputError) else traceback.format_exc(), file=sys.stderr
            )
            text = "This experiment failed."
            failed.append(name)
        report += [f"## {name}", text]
        print(f"## {name} ({time.perf_counter() - start:.0f} s)\n\n{text}\n", flush=True)
        (job.output / "report.md").write_text(paragraphs(*report) + "\n", "utf-8")
        if args.update_docs and name not in failed:
            publish(name, text, job.output, PAGE)
    print(
        f"Wrote {job.output / 'report.md'}" + (f". Failed: {', '.join(failed)}" if failed else "")
    )
    return 1 if failed else 0
