"""One run, from the nodes' voxels to new nodes in the scene.

Start at `computation.py`; `sceneWriter.py` stores what it returns.
"""
