"""Runs the tests of this folder in the Slicer application that you name. See docs/testing.md."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
SCREEN = "-screen 0 1920x1200x24"
MOST_SECONDS = 3600


def launch(slicer, job):
    """Start Slicer on a job of inside.py. Its verdict comes by file: exit codes are unreliable."""
    command = [slicer, "--no-splash", "--testing", "--python-script", str(HERE / "inside.py")]
    command += ["--additional-module-paths", str(CHECKOUT / "ILPUUnwrap")]
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        if not shutil.which("xvfb-run"):
            sys.exit("There is no display, and no xvfb-run to make one.")
        command = ["xvfb-run", "--auto-servernum", f"--server-args={SCREEN}", *command]
    with tempfile.TemporaryDirectory() as folder:
        verdict = Path(folder) / "verdict"
        job = json.dumps({**job, "slicer": slicer, "verdict": str(verdict)})
        subprocess.run(command, env={**os.environ, "ILPU_JOB": job}, timeout=MOST_SECONDS)
        return verdict.read_text() if verdict.exists() else "Slicer ended before the tests did."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("slicer", help="Slicer's launcher: Slicer, or Slicer.exe")
    parser.add_argument("-k", nargs="+", default=[], metavar="WORD", help="only tests so named")
    parser.add_argument("--scans", default=CHECKOUT.parent / "shared" / "data", type=Path)
    parser.add_argument("--shots", type=Path, help="a folder for a picture after each test")
    parser.add_argument("--pictures", action="store_true", help="renew the manual's pictures")
    given = parser.parse_args()
    slicer = shutil.which(given.slicer)
    if slicer is None:
        parser.error(f"{given.slicer} is not a program")
    job = {
        "module": "application.pictures" if given.pictures else None,
        "words": given.k,
        "scans": str(given.scans.resolve()),
        "shots": given.shots and str(given.shots.resolve()),
    }
    verdict = launch(str(Path(slicer).resolve()), job)
    print(verdict)
    return 0 if verdict.startswith("Passed") else 1


if __name__ == "__main__":
    sys.exit(main())
