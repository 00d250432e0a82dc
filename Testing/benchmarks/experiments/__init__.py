"""One experiment a file, each of which returns its part of the page.

`../command.py` lists them.
"""
