"""Where an echo is not what the others predict, space decides."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..._arrays.blocks import block_means, spread
from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from ..._progress import Progress
from ..._settings import Settings
from ..._spatial.free_turn import label_islands
from ..._unwrap import unwrap_image
from ..group.parts import members

BLOCK = 4  # voxels along a row and a column; offsets from coils and readouts are smooth over it
ALIKE = 0.8  # radians between neighbours that miss in the same way; noise does so 1 time in 4
FEWEST_ALIKE = 6  # voxels that are alike with all 4 neighbours in their slice,
LEAST_ALIKE = 0.02  # and their share of the surprising voxels: 5 times that of noise
MARGIN = 8  # voxels around a spot, through which space ties it to its surroundings
MOST_SPOTS = 24  # beyond this, one run on the whole image is quicker
LEAKING = 0.05  # share of a patch's rim that changes turn if the spot goes on beyond it
SHARPEST = 2 * TWO_PI  # radians; a sharper bend is no worse


def smooth_part(
    miss: np.ndarray, weights: np.ndarray, settings: Settings, progress: Progress
) -> tuple[np.ndarray, bool]:
    """`miss` unwrapped on a coarse grid, and whether its slices had offsets of their own."""
    sides = (1,) * (miss.ndim - 2) + (BLOCK, BLOCK)
    sine, cosine = (block_means(part(miss) * weights, sides) for part in (np.sin, np.cos))
    length = np.hypot(sine, cosine)
    coarse, slicewise = np.arctan2(sine, cosine), False
    if length.any():
        run = unwrap_image(coarse, length, length > 0, None, settings, progress)
        coarse, slicewise = run.phase, run.slicewise
    return spread(coarse, sides, miss.shape), slicewise


def clusters(miss: np.ndarray, surprised: np.ndarray) -> np.ndarray | None:
    """Coordinates, by axis, of voxels that miss as their neighbours do. Noise gives None."""
    places = np.array(np.unravel_index(np.flatnonzero(surprised), miss.shape))
    count, own = places.shape[1], miss[tuple(places)]
    for axis in (-1, -2):
        for step in (-1, 1):
            beside = places.copy()
            beside[axis] = (beside[axis] + step) % miss.shape[axis]
            alike = np.abs(wrap(miss[tuple(beside)] - own)) < ALIKE
            places, own = places[:, alike], own[alike]
    return places if len(own) >= max(FEWEST_ALIKE, LEAST_ALIKE * count) else None


def in_space(
    phase: np.ndarray,
    magnitude: np.ndarray | None,
    mask: np.ndarray,
    guess: np.ndarray,
    trust: np.ndarray,
    strong: np.ndarray,
    spots: np.ndarray | None,
    settings: Settings,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """A better guess and its quality: around the `spots`, or everywhere if there are none."""

    def solve(box: tuple[slice, ...]) -> tuple[np.ndarray, np.ndarray]:
        signal = None if magnitude is None else magnitude[box]
        return _patch(phase[box], signal, mask[box], guess[box], strong[box], settings, progress)

    better, quality = guess.copy(), trust.copy()
    whole = tuple(slice(0, n) for n in phase.shape)
    boxes = [] if spots is None else _boxes(spots, phase.shape)
    for box in boxes if 0 < len(boxes) <= MOST_SPOTS else [whole]:
        better[box], quality[box] = solve(box)
        rim = _rim(box, phase.shape) & strong[box]
        moved = np.abs(better[box] - guess[box])[rim] > np.pi
        if moved.sum() > LEAKING * len(moved):
            better, quality = solve(whole)
            break
    return np.where(mask, better, guess), quality


def _patch(
    phase: np.ndarray,
    magnitude: np.ndarray | None,
    mask: np.ndarray,
    guess: np.ndarray,
    strong: np.ndarray,
    settings: Settings,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """Unwrap both what the guess missed and the echo itself; keep the one that bends less.

    The first is right where the field is steep, the second at the edge of fat.
    """
    miss = wrap(phase - guess)
    runs = [
        unwrap_image(image, magnitude, mask, None, settings, progress) for image in (miss, phase)
    ]
    islands = label_islands(mask, runs[1].slicewise)
    expected = strong & (np.abs(miss) < 1)
    guided = _moved_onto(guess + runs[0].phase, guess + miss, islands, expected)
    direct = _moved_onto(runs[1].phase, guided, islands, expected)
    disputes, count = ndimage.label(mask & (np.abs(direct - guided) > np.pi))
    weights = np.maximum(runs[0].quality, runs[1].quality)
    gain = _bends(guided, mask, runs[1].slicewise) - _bends(direct, mask, runs[1].slicewise)
    around = ndimage.maximum_filter(disputes, 3)
    wins = np.bincount(around.ravel(), (gain * weights).ravel(), count + 1) > 0
    wins[0] = False
    quality = np.where(disputes > 0, weights / 2, weights)
    return np.where(wins[disputes], direct, guided), quality


def _moved_onto(
    phase: np.ndarray, target: np.ndarray, islands: np.ndarray, preferred: np.ndarray
) -> np.ndarray:
    """`phase`, each island moved by the turns that make most preferred voxels meet `target`."""
    gaps, turns = nearest_turns(target - phase).ravel(), [0.0]
    for voxels in members(islands, np.arange(1, islands.max() + 1)):
        chosen = voxels[preferred.ravel()[voxels]]
        values, counts = np.unique(gaps[chosen if len(chosen) else voxels], return_counts=True)
        turns.append(values[counts.argmax()])
    return phase + TWO_PI * np.array(turns, np.float32)[islands]


def _bends(phase: np.ndarray, mask: np.ndarray, slicewise: bool) -> np.ndarray:
    total = np.zeros_like(phase)
    for axis in range(int(slicewise), phase.ndim):
        along, inside, out = (np.moveaxis(image, axis, 0) for image in (phase, mask, total))
        bend = np.minimum(np.abs(np.diff(along, 2, axis=0)), SHARPEST)
        out[1:-1] += bend * (inside[2:] & inside[1:-1] & inside[:-2])
    return total


def _boxes(spots: np.ndarray, shape: tuple[int, ...]) -> list[tuple[slice, ...]]:
    cells = np.zeros([n // MARGIN + 1 for n in shape], bool)
    cells[tuple(spots // MARGIN)] = True
    labels = ndimage.label(ndimage.maximum_filter(cells, 3))[0]
    return [
        tuple(slice(side.start * MARGIN, min(side.stop * MARGIN, n)) for side, n in zip(box, shape))
        for box in ndimage.find_objects(labels)
    ]


def _rim(box: tuple[slice, ...], shape: tuple[int, ...]) -> np.ndarray:
    """The faces of a box beyond which the image goes on."""
    rim = np.zeros([side.stop - side.start for side in box], bool)
    for axis, (side, length) in enumerate(zip(box, shape)):
        faces = np.moveaxis(rim, axis, 0)
        faces[0] |= side.start > 0
        faces[-1] |= side.stop < length
    return rim
