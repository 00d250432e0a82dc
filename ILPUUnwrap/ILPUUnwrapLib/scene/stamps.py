"""The attributes that mark a node as the result of a run."""

import slicer

RECORD_ATTRIBUTE = "ILPUUnwrap.Record"
IMAGE_ATTRIBUTE = "ILPUUnwrap.Image"


def isOutput(node: slicer.vtkMRMLNode) -> bool:
    return bool(node.GetAttribute(RECORD_ATTRIBUTE))
