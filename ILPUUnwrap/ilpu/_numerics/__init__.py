"""The method itself. It knows only numpy and scipy, and only radians."""
