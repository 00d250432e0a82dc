"""The `ilpu` command: flags, messages and signals, and nothing that a script could want.

Start at `main.py`; each subcommand has a file of its name.
"""
