"""Files in, results on disk: one scan's run, its report, its preview and its folder.

Start at `call.py`, which is `ilpu.unwrap_files`.
"""
