"""The three hottest passes in C, where an install could compile them: edges, merging and misfits.

Start at `passes.h`. Each function has a twin in numpy, which runs where `passes` is None.
"""

from .loading import load

passes = load()
