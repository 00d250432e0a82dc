"""What the phase is expected to do from frame to frame, and turns chosen by that.

Start at `expected.py`.
"""
