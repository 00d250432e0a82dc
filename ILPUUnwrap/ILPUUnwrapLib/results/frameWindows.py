"""Gives each echo, cycle or direction of a result its own window as the frames are stepped.

One window for all would leave the first echo, or the weakest direction, nearly black.
"""

from __future__ import annotations

import json

import numpy as np
import slicer
import vtk

from ..scene.stamps import IMAGE_ATTRIBUTE, RECORD_ATTRIBUTE, isOutput

_observers: dict[str, tuple[slicer.vtkMRMLSequenceBrowserNode, int]] = {}


def follow() -> None:
    """Call this when results have come into the scene."""
    while _observers:
        browser, observer = _observers.popitem()[1]
        browser.RemoveObserver(observer)
    for browser in slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode"):
        if _resultsOf(browser):
            observer = browser.AddObserver(vtk.vtkCommand.ModifiedEvent, _apply)
            _observers[browser.GetID()] = browser, observer
            _apply(browser)


def _resultsOf(browser: slicer.vtkMRMLSequenceBrowserNode) -> list[slicer.vtkMRMLSequenceNode]:
    found = vtk.vtkCollection()
    if browser.GetMasterSequenceNode() is not None:
        browser.GetSynchronizedSequenceNodes(found, True)
    return list(filter(isOutput, found))


def _apply(browser: slicer.vtkMRMLSequenceBrowserNode, *event: object) -> None:
    if slicer.mrmlScene.IsBatchProcessing():
        return
    frame, count = browser.GetSelectedItemNumber(), browser.GetNumberOfItems()
    for sequence in _resultsOf(browser) if 0 <= frame < count else ():
        record = json.loads(sequence.GetAttribute(RECORD_ATTRIBUTE))
        windows = record.get("windows", {}).get(sequence.GetAttribute(IMAGE_ATTRIBUTE))
        volume = browser.GetProxyNode(sequence)
        display = volume and volume.GetDisplayNode()
        if not (windows and display):
            continue
        present = display.GetWindowLevelMin(), display.GetWindowLevelMax()
        # A scene keeps six digits. A window that is none of ours is the user's, and stays.
        if np.isclose(windows, present, rtol=1e-4).all(axis=1).any():
            display.SetWindowLevelMinMax(*windows[frame * len(windows) // count])
