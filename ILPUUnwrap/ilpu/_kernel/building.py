"""Compiling the passes. Installs run this file by itself, so it needs only the standard library."""

from __future__ import annotations

import os
import platform
import shlex
import subprocess
import sys
import zlib
from pathlib import Path

FOLDER = Path(__file__).parent
# No fused or reordered arithmetic, or the last bit would differ from numpy's.
FLAGS = "-std=c11 -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -fPIC -shared"


def library_name() -> str:
    """Named after its sources and its machine, so that a stale or foreign one is never loaded."""
    digest = zlib.crc32(FLAGS.encode())
    for source in sorted(FOLDER.glob("*.[ch]")):
        digest = zlib.crc32(source.read_bytes(), digest)
    return f"passes-{digest:08x}-{_machine()}.so"


def _machine() -> str:
    return f"{sys.platform}-{platform.machine()}"


def build(folder: Path) -> Path | None:
    """The library in `folder`, compiled unless it is there. None, with a notice, if that fails."""
    library = folder / library_name()
    if library.exists():
        return library
    unfinished = library.with_name(f"unfinished-{os.getpid()}.so")
    command = [*shlex.split(os.environ.get("CC") or "cc"), *FLAGS.split()]
    command += [*map(str, sorted(FOLDER.glob("*.c"))), "-o", str(unfinished), "-lm"]
    try:
        subprocess.run(command, check=True)
        for stale in folder.glob(f"passes-*-{_machine()}.so"):
            stale.unlink()
        return unfinished.replace(library)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"ilpu will run on numpy alone; its kernel did not compile: {error}", file=sys.stderr)
        return None


if __name__ == "__main__":
    sys.exit(build(FOLDER) is None)
