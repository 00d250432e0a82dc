"""Our first estimate, from which the default starts the loop. None of it is in the paper.

Read in order: `slopes.py`, `edges.py`, `integrate.py`, `strain.py`.
"""
