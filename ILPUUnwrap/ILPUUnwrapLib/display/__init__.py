"""How a result is shown, in the slice views and in plots.

Start at `sliceViews.py`.
"""
