"""Array tools that know nothing of MRI: layout, threads, wrapping and the Poisson solver.

Start at `flat_grid.py`, the layout that the method works in.
"""
