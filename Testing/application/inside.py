"""What Slicer runs for run.py. It uses unittest, because Slicer has no pytest."""

import json
import os
import sys
import unittest
from pathlib import Path

import slicer

JOB = json.loads(os.environ["ILPU_JOB"])


def main():
    here = Path(slicer.util.modulePath("ILPUUnwrap")).parents[1] / "Testing" / "application"
    sys.path.insert(0, str(here.parent))
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{word}*" for word in JOB["words"]] or None
    names = [f"application.{path.stem}" for path in sorted(here.glob("test_*.py"))]
    suite = loader.loadTestsFromNames([JOB["module"]] if JOB["module"] else names)
    with open(JOB["verdict"] + ".log", "w", encoding="utf-8") as log:
        result = unittest.TextTestRunner(log, verbosity=2).run(suite)
    outcome = "Passed" if result.wasSuccessful() and result.testsRun else "Failed"
    report = Path(JOB["verdict"] + ".log").read_text("utf-8")
    heading = f"{outcome} in Slicer {slicer.app.applicationVersion}"
    Path(JOB["verdict"]).write_text(f"{heading}\n\n{report}\n{heading}")
    slicer.mrmlScene.Clear()


try:
    main()
finally:
    slicer.util.exit()
