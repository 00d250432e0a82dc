"""Tools for Slicer's scene: sequences, geometry, segments, legends and undoing.

Start at `sequences.py`, which lets volumes and sequences be handled alike.
"""
