"""The test behind Slicer's Reload and Test."""

from __future__ import annotations

import numpy as np
import slicer
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleTest

import ilpu

from .logic import ILPUUnwrapLogic

# The phantom's noise is a few hundredths of a radian, so a gap of pi is a wrong turn.
MOST_WRONG_SHARE = 1e-4


class ILPUUnwrapTest(ScriptedLoadableModuleTest):
    """Slicer calls every method with "test" anywhere in its name."""

    def setUp(self) -> None:
        slicer.mrmlScene.Clear()

    def test_thePhantomComesBackAsItsTruth(self) -> None:
        self.delayDisplay("Unwrapping the phantom")
        logic = ILPUUnwrapLogic()
        phase, magnitude = logic.loadSampleData()
        outputs = logic.unwrap(phase, magnitude)

        head = ilpu.phantom()
        unwrapped = slicer.util.arrayFromVolume(outputs.unwrapped)
        offsets = slicer.util.arrayFromVolume(outputs.offsets)
        isWrong = np.abs(unwrapped - head.truth)[head.tissue] > np.pi
        self.assertLess(isWrong.mean(), MOST_WRONG_SHARE)
        np.testing.assert_allclose(unwrapped, head.phase + 2 * np.pi * offsets, atol=1e-4)
        volumes = slicer.modules.volumes.logic()
        self.assertEqual(volumes.CompareVolumeGeometry(phase, outputs.unwrapped), "")
        logic.show(outputs, wrappedBeside=True, qualityOverlay=True)
        self.delayDisplay("The unwrapped phase matches the truth")
