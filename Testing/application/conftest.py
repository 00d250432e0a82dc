"""These tests run inside Slicer, started by run.py. pytest leaves them alone."""

collect_ignore_glob = ["*.py"]
