"""Jump moves: a whole set of voxels takes one more turn if that lessens the discontinuity.

Start at `cuts.py`. `flynn.py` runs it on voxels; `revisit.py`, for the default, on regions.
"""
