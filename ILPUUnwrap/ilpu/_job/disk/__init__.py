"""Results on disk: they arrive whole, replace only ilpu's own, and have their folder to themselves.

Start at `destination.py`.
"""
