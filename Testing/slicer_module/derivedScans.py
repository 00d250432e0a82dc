"""Channels, flow and waves with known answers, put into the scene and selected in the panel."""

import numpy as np

from coils.receivers import echoes, head, received, sensitivities
from derived.backgrounds import flow, surface
from derived.waves import lagged, waves
from slicer_module import scenes

SHAPE, TIMES, VENCS = (6, 36, 40), (4.0, 8.0, 12.0), (60, 100, 40)


def channels():
    image, field = echoes(SHAPE, TIMES)
    return received(image, sensitivities(SHAPE, 4), snr=100), field


def addChannels(panel):
    signal, field = channels()
    for echo, channel in np.ndindex(signal.shape[:2]):
        name = f"gre_cH{channel + 1}_e{echo + 1}"
        scenes.addVolume(name, np.abs(signal[echo, channel]))
        phase = scenes.addVolume(f"{name}_ph", np.angle(signal[echo, channel]))
    panel.select(phase=phase)
    panel.click("addMatching")
    panel.ui.combine_coils.checked = True
    panel.ui.echo_times_ms.text = "4, 8, 12"
    return field


def flowPhases():
    rng, velocity = np.random.default_rng(0), flow(SHAPE, frames=8, peak=90)[0]
    truth = np.multiply.outer([1, -1.4, 0.6], velocity)
    eddies = np.array([surface(SHAPE, rng, 6, order=1) for _ in VENCS])[:, None]
    return truth, scenes.wrap(np.pi * (truth + eddies) / np.reshape(VENCS, (3, 1, 1, 1, 1)))


def addFlow(panel):
    truth, phase = flowPhases()
    first, *others = (scenes.addSequence(f"flow {n}", each) for n, each in zip("xyz", phase))
    panel.select(phase=first, magnitude=scenes.addVolume("anatomy", np.float32(head(SHAPE))))
    for number, node in enumerate(others, 2):
        panel.click("addVolume")
        panel.select(**{f"phase{number}": node, f"magnitude{number}": None})
    panel.choose("series", "Periodic")
    panel.ui.venc.text = "60, 100, 40"
    panel.ui.remove_background.checked = True
    return truth


def addWaves(panel):
    truth = waves(SHAPE)
    turning = np.exp(0.25j * np.pi * np.arange(8))[:, None, None, None]
    frames = np.concatenate((lagged(truth, -1.2 * np.arange(SHAPE[0]))[:, None] * turning).real)
    panel.select(
        phase=scenes.addSequence("mre", scenes.wrap(frames)),
        magnitude=scenes.addVolume("anatomy", np.float32(head(SHAPE))),
    )
    panel.choose("series", "Periodic")
    panel.ui.frames_per_cycle.value = 8
    return truth
