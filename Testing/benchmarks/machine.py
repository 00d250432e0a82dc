"""The hardware and versions that a run's figures belong to."""

from __future__ import annotations

import platform
import re
from importlib import metadata
from pathlib import Path

import ilpu
from ilpu import _kernel
from ilpu._arrays.threads import thread_count

from .job import Job
from .markdown import table

PACKAGES = ("numpy", "scipy", "scikit-image", "warpkit")


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "missing"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    found = info.exists() and re.search(r"model name\s*: (.+)", info.read_text())
    return found[1] if found else platform.processor() or platform.machine()


def run(job: Job) -> str:
    machine = f"{_processor()}, {thread_count(0)} cores, {platform.system()}"
    return table(
        ["Machine", "First seed", "ilpu", "Kernel", "Python", *PACKAGES],
        [
            [
                machine,
                str(job.first_seed),
                ilpu.__version__,
                "compiled" if _kernel.passes else "none",
                platform.python_version(),
                *map(_version, PACKAGES),
            ]
        ],
    )
