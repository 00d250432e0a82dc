"""MR images in DICOM files, read with pydicom. Nothing here needs Slicer.

Start at `stacks.py`, which sorts the slices of a series into volumes.
"""
