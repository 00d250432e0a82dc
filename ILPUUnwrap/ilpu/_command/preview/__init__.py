"""preview.png: one picture to judge a run by."""

from .page import draw_preview

__all__ = ["draw_preview"]
