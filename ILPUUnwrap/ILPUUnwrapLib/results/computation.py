"""One run, from the nodes' voxels to images and a record. Nothing here touches the scene."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

import ilpu
from ilpu._inputs import (
    CancelCheck,
    Encoding,
    InputOptions,
    Outcome,
    ProgressCallback,
    Scan,
    prepare,
    unwrap_scan,
)

from ..inputs.inputNodes import Reading
from ..scene import sequences
from ..scene.colorTables import MOST_COLOURED_TURNS
from ..scene.legends import DOUBTFUL_BELOW, LEAST_QUALITY
from . import flowVectors, pointsOfInterest

FIXED_WINDOWS = ("wrapped", "offsets", "mask", "quality")
PEAKED_UNITS = ("cm/s", "K")  # a jet or a hot spot must not be clipped
EXTRA_IMAGES = {
    "field_map": "fieldMap",
    "temperature_change": "temperatureChange",
    "corrected": "corrected",
}


@dataclass(frozen=True, eq=False)
class Image:
    values: np.ndarray
    unit: str
    window: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Run:
    """`storedPhase` says how to show the input's own values; it has no voxels of its own."""

    images: dict[str, Image]
    storedPhase: Image
    record: dict[str, Any]


def run(
    reading: Reading,
    options: InputOptions,
    settings: ilpu.Settings,
    flowAxes: Sequence[str] | None,
    progress: ProgressCallback,
    cancel: CancelCheck,
) -> Run:
    started = time.perf_counter()
    outcome = unwrap_scan(reading.scan, options, settings, progress, cancel)
    seconds = time.perf_counter() - started
    result = outcome.result
    mask, quality = (sequences.folded(reading.reordered(a)) for a in (result.mask, result.quality))
    magnitude = outcome.magnitude
    if magnitude is not None:
        magnitude = sequences.folded(reading.reordered(magnitude))
    plain = pointsOfInterest.plainTissue(mask, magnitude, quality >= DOUBTFUL_BELOW)
    images = {
        name: replace(image, values=reading.reordered(image.values))
        for name, image in _images(outcome, reading.inFileOrder(plain)).items()
    }
    windows = _windowsByFrame(images, outcome, plain)
    images.update({name: replace(images[name], window=each[0]) for name, each in windows.items()})
    if flowAxes is not None:
        velocity = images.get("corrected", images["unwrapped"])
        masked = velocity.values * reading.reordered(result.mask)
        vectors = flowVectors.vectorsOf(masked, reading.scan, options, flowAxes, reading.grid)
        images["velocityVectors"] = replace(velocity, values=vectors)
    inside = mask.any(axis=0)
    images["outside"] = Image((~inside).astype(np.uint8), "", (0, 1))
    record = {
        "version": ilpu.__version__,
        "options": asdict(options),
        "settings": asdict(settings),
        "encoding": asdict(outcome.encoding),
        "series": outcome.series.kind if outcome.series else None,
        "echoTimesMs": outcome.series.echo_times_ms if outcome.series else None,
        "seconds": seconds,
        "stoppedBy": result.stopped_by,
        "history": [asdict(iteration) for iteration in result.history],
        "score": result.score,
        "residues": result.residues,
        "jumps": result.jumps,
        "slicewise": result.slicewise,
        "removedSteps": result.removed_steps,
        "frameScores": getattr(result, "frame_scores", None),
        "derived": outcome.derived,
        "flowAxes": flowAxes and list(flowAxes),
        "notices": [*reading.notices, *outcome.notices],
        "centre": pointsOfInterest.centre(plain),
        "bounds": pointsOfInterest.bounds(inside),
        "turn": images["wrapped"].window,
        "windows": windows,
        "leastCertain": pointsOfInterest.leastCertain(quality, mask, magnitude),
    }
    return Run(images, _storedPhase(reading.scan, outcome.encoding), record)


def tissue(reading: Reading, options: InputOptions, settings: ilpu.Settings) -> np.ndarray:
    """The automatic mask; for a series, that of its brightest frame."""
    ready = prepare(reading.scan, options)
    radians, magnitude = sequences.folded(ready.radians), None
    frame = 0
    if ready.magnitude is not None:
        magnitudes = sequences.folded(ready.magnitude)
        frame = int(np.nansum(magnitudes, axis=(1, 2, 3)).argmax())
        magnitude = magnitudes[frame]
    return reading.reordered(ilpu.tissue_mask(radians[frame], magnitude, method=settings.method))


def _images(outcome: Outcome, plain: np.ndarray) -> dict[str, Image]:
    result, unit = outcome.result, outcome.encoding.unit

    def signed(values: np.ndarray, unit: str, isWave: bool = False) -> Image:
        limit = pointsOfInterest.robustLimit(values, plain, unit in PEAKED_UNITS, isWave)
        return Image(values.astype(np.float32, copy=False), unit, (-limit, limit))

    turns = min(max(int(np.abs(result.offsets).max()), 1), MOST_COLOURED_TURNS) + 0.5
    quality = np.where(result.mask, np.maximum(result.quality, LEAST_QUALITY), 0)
    images = {
        "unwrapped": signed(outcome.unwrapped, unit),
        "offsets": Image(result.offsets, "turns", (-turns, turns)),
        "mask": Image(result.mask.astype(np.uint8), "", (0, 1)),
        "quality": Image(quality.astype(np.float32), "", (0, 1)),
        "wrapped": Image(
            outcome.wrapped, unit, _turn(outcome.wrapped, 0, outcome.encoding.output_period)
        ),
    }
    for key, name in EXTRA_IMAGES.items():
        if key in outcome.extras:
            images[name] = signed(outcome.extras[key].values, outcome.extras[key].unit)
    if error := outcome.extras.get("fieldmap_error"):
        image = signed(error.values, error.unit)
        images["fieldMapError"] = replace(image, window=(0, image.window[1]))
    if "harmonic" in outcome.extras:
        harmonic = outcome.extras["harmonic"]
        isOneGroup = harmonic.values.size == plain.size
        wave = harmonic.values.reshape(plain.shape) if isOneGroup else harmonic.values
        amplitude = signed(np.abs(wave), harmonic.unit)
        images["amplitude"] = Image(amplitude.values, harmonic.unit, (0, amplitude.window[1]))
        images["wave"] = signed(wave.real, harmonic.unit, isWave=True)
        images["waveImaginary"] = signed(wave.imag, harmonic.unit, isWave=True)
        if aligned := outcome.extras.get("wave"):
            wave = aligned.values.reshape(wave.shape)
            images["alignedWave"] = signed(wave.real, aligned.unit, isWave=True)
            images["alignedWaveImaginary"] = signed(wave.imag, aligned.unit, isWave=True)
    return images


def _windowsByFrame(
    images: dict[str, Image], outcome: Outcome, plain: np.ndarray
) -> dict[str, list[tuple[float, float]]]:
    """One for each echo, cycle or direction; within a cycle or a time course, frames share one."""
    kind, frameCount = outcome.series and outcome.series.kind, _frameCount(images["unwrapped"])
    cycles = _frameCount(images["wave"]) if "wave" in images else 1
    windows = {}
    for name, image in images.items():
        count = _frameCount(image)
        if count == frameCount and kind in ("periodic", "time"):
            count = cycles
        if count > 1 and name not in FIXED_WINDOWS and image.values.shape[-3:] == plain.shape:
            keepPeaks, isWave = image.unit in PEAKED_UNITS, "wave" in name.lower()
            limits = [
                pointsOfInterest.robustLimit(part, plain, keepPeaks, isWave)
                for part in np.array_split(sequences.folded(image.values), count)
            ]
            windows[name] = [(-limit if image.window[0] else 0.0, limit) for limit in limits]
    return windows


def _frameCount(image: Image) -> int:
    return math.prod(image.values.shape[:-3])


def _storedPhase(scan: Scan, encoding: Encoding) -> Image:
    sameUnit = encoding.period == encoding.output_period and encoding.zero == 0
    window = _turn(scan.phase.real, encoding.zero, abs(encoding.period))
    return Image(np.empty(0), encoding.unit if sameUnit else "stored values", window)


def _turn(values: np.ndarray, zero: float, period: float) -> tuple[float, float]:
    """The turn that the values fill: around `zero`, or from it up or down."""
    middle = (np.nanmin(values) + np.nanmax(values)) / 2 - zero
    centre = zero + period / 2 * float(np.clip(np.rint(np.nan_to_num(2 * middle / period)), -1, 1))
    return centre - period / 2, centre + period / 2
