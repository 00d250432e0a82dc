"""Each format's header, read into the one `Header` of `description.py`.

The voxels of all but MATLAB's files are then read alike, by `../storage.py`.
"""
