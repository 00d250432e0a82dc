"""The module's panel: its controls, its state and its words.

Start at `widget.py`.
"""
