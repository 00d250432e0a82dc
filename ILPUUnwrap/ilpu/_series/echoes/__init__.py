"""A train of echoes, whose phase is a line in the echo time.

Start at `unwrap.py`.
"""
