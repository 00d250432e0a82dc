"""The Slicer side of ILPUUnwrap. Only what ILPUUnwrap.py exposes is public.

Start at `logic.py`, which does all that the panel does.
"""
