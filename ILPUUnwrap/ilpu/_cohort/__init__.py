"""Many scans: find and pair their files, spread the work, and rank the results.

Start at `pairing.py` for folders, and at `matching.py` for the rule, which needs no files.
"""

from .matching import Match, match_scans
from .stacks import Entry

__all__ = ["Entry", "Match", "match_scans"]
