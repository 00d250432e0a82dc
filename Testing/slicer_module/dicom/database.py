"""Stand-ins for Slicer's DICOM database, DICOMLib, and its own plugins where they are right.

Testing/application/test_dicom.py runs the same studies through the real ones.
"""

from collections import defaultdict

import numpy as np
import pydicom
import slicer

import rig


class Database:
    isOpen = True

    def __init__(self):
        self._headers = {}

    def add(self, folder):
        for path in sorted(folder.iterdir()):
            self._headers[str(path)] = pydicom.dcmread(path, stop_before_pixels=True)

    def fileValue(self, file, tag):
        element = self._headers[file].get(tuple(int(half, 16) for half in tag.split(",")))
        if element is None or element.is_empty:
            return ""
        return "\\".join(map(str, element.value)) if element.VM > 1 else str(element.value)

    def fileForInstance(self, uid):
        return next(iter(self._having("SOPInstanceUID", uid)), "")

    def instanceForFile(self, file):
        return self._headers[file].SOPInstanceUID

    def seriesForFile(self, file):
        return self._headers[file].SeriesInstanceUID

    def filesForSeries(self, uid):
        return self._having("SeriesInstanceUID", uid)

    def seriesForStudy(self, uid):
        return list(dict.fromkeys(map(self.seriesForFile, self._having("StudyInstanceUID", uid))))

    def fileLists(self, numbers=None):
        """One for each series, or for those with these numbers."""
        lists = defaultdict(list)
        for file, header in self._headers.items():
            if numbers is None or header.SeriesNumber in numbers:
                lists[header.SeriesInstanceUID].append(file)
        return list(lists.values())

    def _having(self, keyword, value):
        return [file for file, header in self._headers.items() if header.get(keyword) == value]


class DICOMLoadable:
    def __init__(self):
        self.files, self.name, self.tooltip, self.warning = [], "Unknown", "", ""
        self.selected, self.confidence = False, 0.5


class DICOMPlugin:
    def __init__(self):
        self.tags = {}

    def defaultSeriesNodeName(self, series):
        return _name(pydicom.dcmread(slicer.dicomDatabase.filesForSeries(series)[0]))

    def addSeriesInSubjectHierarchy(self, loadable, node):
        assert loadable.files and node.IsA("vtkMRMLVolumeNode")


def install():
    rig.module("DICOMLib", DICOMLoadable=DICOMLoadable, DICOMPlugin=DICOMPlugin)


def load(fileLists):
    """As the browser does. Returns the loadables of our plugin, each with its `loadSuccess`."""
    plugin = slicer.modules.dicomPlugins["ILPUPhasePlugin"]()
    loadables = plugin.examineForImport(fileLists)
    # Of loadables with the same files, the browser loads only the first.
    assert len({frozenset(loadable.files) for loadable in loadables}) == len(loadables)
    for files in fileLists:
        ours = [loadable for loadable in loadables if loadable.files[0] in files]
        for loadable in ours:
            assert loadable.selected and loadable.confidence > 1.05
            loadable.loadSuccess = bool(plugin.load(loadable))
        if not ours:
            loadAsSlicerDoes(files)
    return loadables


def loadAsSlicerDoes(files):
    """A volume; or a sequence counted from 0, if each position has as many images as the next."""
    headers = sorted(map(pydicom.dcmread, files), key=lambda header: header.InstanceNumber)
    normal = np.cross(*np.reshape(headers[0].ImageOrientationPatient, (2, 3)))
    places = defaultdict(list)
    for header in headers:
        places[round(normal @ header.ImagePositionPatient, 2)].append(header)
    columns = [places[height] for height in sorted(places)]
    isEven = len({len(column) for column in columns}) == 1
    frames = list(zip(*columns)) if isEven else [[each for c in columns for each in c]]
    volumes = [_volume(frame, normal) for frame in frames]
    if len(volumes) == 1:
        return volumes[0]
    sequence = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSequenceNode", _name(headers[0]))
    sequence.SetIndexName("")
    for index, volume in enumerate(volumes):
        sequence.SetDataNodeAtValue(volume, str(index))
        slicer.mrmlScene.RemoveNode(volume)
    browser = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSequenceBrowserNode")
    browser.SetAndObserveMasterSequenceNodeID(sequence.GetID())
    slicer.modules.sequences.logic().UpdateProxyNodesFromSequences(browser)
    return sequence


def _volume(slices, normal):
    first = slices[0]
    scale = (float(first.get("RescaleSlope", 1)), float(first.get("RescaleIntercept", 0)))
    values = np.stack([each.pixel_array * scale[0] + scale[1] for each in slices])
    span = np.subtract(slices[-1].ImagePositionPatient, first.ImagePositionPatient)
    ijkToLps = np.eye(4)
    ijkToLps[:3, :2] = (
        np.reshape(first.ImageOrientationPatient, (2, 3)).T * first.PixelSpacing[::-1]
    )
    ijkToLps[:3, 2] = span / (len(slices) - 1) if len(slices) > 1 else normal
    ijkToLps[:3, 3] = first.ImagePositionPatient
    ijkToRas = np.diag([-1, -1, 1, 1]) @ ijkToLps
    volume = slicer.util.addVolumeFromArray(values, ijkToRas, _name(first))
    volume.SetAttribute("DICOM.instanceUIDs", " ".join(each.SOPInstanceUID for each in slices))
    return volume


def _name(header):
    return f"{header.SeriesNumber}: {header.SeriesDescription}"
