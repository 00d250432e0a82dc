"""Small scans for the tests, far from the origin and oblique, as real ones are."""

from types import SimpleNamespace

import numpy as np
import slicer

import ilpu
from slicer_module import scenes

ECHO_TIMES = (3, 6, 9)
FAR = scenes.OBLIQUE + np.outer([90, -120, 150, 0], [0, 0, 0, 1])


def addHead(panel, prefix="head"):
    made = ilpu.phantom(scenes.SHAPE)
    head = SimpleNamespace(
        phase=scenes.addVolume(f"{prefix}_ph", made.phase, FAR),
        magnitude=scenes.addVolume(prefix, made.magnitude, FAR),
        arrays=made,
    )
    panel.settle()
    panel.select(phase=head.phase)
    return head


def addEchoes(panel):
    """One volume for each echo, all selected. Returns the phantom, whose truth is the last echo."""
    made = ilpu.phantom(scenes.SHAPE)
    for number, time in enumerate(ECHO_TIMES, 1):
        scenes.addVolume(f"gre_e{number}_ph", scenes.wrap(made.truth * time / ECHO_TIMES[-1]), FAR)
        scenes.addVolume(f"gre_e{number}", made.magnitude, FAR)
    panel.settle()
    panel.select(phase=slicer.util.getNode("gre_e1_ph"))
    panel.click("addMatching")
    panel.ui.echo_times_ms.text = ", ".join(map(str, ECHO_TIMES))
    return made
