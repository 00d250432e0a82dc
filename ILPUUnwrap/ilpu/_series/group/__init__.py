"""A group of frames that belong together, and what every kind of series asks about it.

Start at `arrays.py`.
"""
