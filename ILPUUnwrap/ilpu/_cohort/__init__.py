"""Many scans: find and pair their files, spread the work, and rank the results.

Start at `pairing.py`.
"""
