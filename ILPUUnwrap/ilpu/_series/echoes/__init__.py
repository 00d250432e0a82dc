"""Trains of echoes, whose phase is a line in the echo time.

Start at `unwrap.py` for one train, and at `acquisition.py` for trains that repeat over time.
"""
