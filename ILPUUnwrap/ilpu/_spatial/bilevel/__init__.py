"""The paper's method: its Algorithm 1, and the two levels that it alternates.

Start at `loop.py`. Only `lower_level_weighted.py` departs from the paper.
"""
