"""The nodes that a run takes, what is known about them, and which belong together.

Start at `inputNodes.py`.
"""
