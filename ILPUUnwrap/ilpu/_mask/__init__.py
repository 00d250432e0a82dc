"""Which voxels to unwrap.

Start at `automatic.py`. `monogenic.py` is the paper's mask.
"""
