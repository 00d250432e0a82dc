"""The Slicer side of ILPUUnwrap. Only what ILPUUnwrap.py exposes is public."""
