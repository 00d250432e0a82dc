"""Unwrapping one image in space. It knows only numpy and scipy, and only radians.

Start at `solve.py`. `bilevel` is the paper's method; `start`, `jumps` and the rest are ours.
"""
