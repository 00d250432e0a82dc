"""Which encoding the phase is stored in, from the user, the sidecar or the values.

Start at `detection.py`; `encodings.py` lists the known ones.
"""
