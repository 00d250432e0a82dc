"""preview.png: one picture to judge a run by.

Start at `page.py`, the layout.
"""

from .page import draw_preview

__all__ = ["draw_preview"]
