"""Frames of a cycle or of a time series: each in space, then all together.

Start at `unwrap.py`.
"""
