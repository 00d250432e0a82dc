"""What the unwrapped echoes say together: each island's turns, the readout, and linearity."""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns
from ..._spatial.strength import BRIGHT
from ..group.arrays import Findings, Frames
from ..group.parts import probes

PROBES = 2048  # voxels on which the echoes are judged
SMALL_ISLAND = 2000  # voxels; smaller ones are taken whole, as the probes could miss them
MOST_SEARCHED = 32  # islands, largest first
SPECK = 0.002  # of the largest island; a smaller one keeps the turns that space gave it
FIELD_TURNS = 2.5  # turns between the two closest echoes within which an island's field is sought
SEARCH_STEP = 0.6  # radians
MOST_FIELDS = 300
# What is expected of an island's mean, in radians:
MISFIT = 0.1  # from its line; larger misfits all count nearly alike
NO_PARITY, PARITY = 0.05, 1.0  # between odd and even echoes: nothing, or a bipolar readout's
FIELD = 1.6  # gained between the two closest echoes
DECISIVE = 0.5  # cost by which other turns must beat those that space gave
BIPOLAR = 0.03  # radians between odd and even echoes that are worth removing from the field
EXPLAINED = 0.7  # share of the misfit that a readout must explain, by a plane in space
NONLINEAR = 0.1  # radians, root mean square, from the line through the echoes
BEYOND_NOISE = 3.5  # and this many times what noise explains
NOTEWORTHY = 0.005  # share of the tissue


def island_turns(
    frames: Frames,
    live: np.ndarray,
    times: np.ndarray,
    parity: np.ndarray,
    islands: np.ndarray,
) -> np.ndarray:
    """Turns, as (echo, island), for the likeliest line whose phase at TE = 0 is nearest zero."""
    count = int(islands.max())
    chosen = np.zeros(islands.size, bool)
    chosen[probes(islands > 0, PROBES)] = True
    sizes = np.array([0, islands.size])
    if count > 1:
        sizes = np.bincount(islands[islands > 0])
        small = sizes < max(SMALL_ISLAND, 8 * int(sizes.sum()) // PROBES)
        small[0] = False
        chosen |= small[islands.ravel()]
    voxels = np.unravel_index(np.flatnonzero(chosen), islands.shape)
    labels, weights = islands[voxels], frames.quality[live[0]][voxels] + 1e-3
    means = np.array(
        [np.bincount(labels, weights * frames.phase[e][voxels], count + 1) for e in live]
    )
    means /= np.maximum(np.bincount(labels, weights, count + 1), 1e-9)
    turns = np.zeros(means.shape)
    if len(live) > 2:
        largest = np.argsort(-sizes)[:MOST_SEARCHED]
        for island in largest[sizes[largest] > SPECK * sizes.max()]:
            turns[:, island] = _likeliest_turns(means[:, island], times, parity)
    basis = np.column_stack([np.ones(len(live)), times])
    early = slice(0, 3)  # later echoes may have left the line
    turns -= nearest_turns(np.linalg.pinv(basis[early])[0] @ (means + TWO_PI * turns)[early])
    turns[:, 0] = 0
    return turns.astype(np.int16)


def judge_linearity(
    frames: Frames,
    live: np.ndarray,
    times: np.ndarray,
    parity: np.ndarray,
    power: np.ndarray,
    bright: np.ndarray,
    found: Findings,
) -> bool:
    """Warn if phase is not linear in TE. Return whether the readout is bipolar."""
    if len(live) < 3:
        return False
    places, values = _crosses(frames, live, bright)
    if not values.shape[-1]:
        return False
    scale = np.sqrt(power / power.mean())[:, None]
    basis = np.column_stack([np.ones(len(live)), times]) * scale
    misfit = _beyond(basis) @ (values * scale)
    zigzag = _beyond(basis) @ (parity[:, None] * scale)[:, 0]
    size = zigzag @ zigzag
    bipolar = size > 1e-9 and _is_readout(zigzag @ misfit.mean(axis=0) / size, misfit, size, places)
    if bipolar:
        misfit = _beyond(np.column_stack([basis, zigzag])) @ misfit
    if bipolar and len(live) == 3:
        found.warn(
            "The second echo is off the line through the other two, as after a bipolar readout, "
            "so the field map leaves it out. With three echoes, phase that is not linear in TE "
            "can look the same."
        )
    # Neighbours share what is real, but not their noise.
    shared = np.square(misfit.mean(axis=0)).mean(axis=0)
    scatter = misfit.var(axis=0, ddof=1).mean(axis=0)
    noise = np.maximum(scatter, np.median(scatter)) / len(misfit)
    share = (shared > NONLINEAR**2 + BEYOND_NOISE**2 * noise).mean()
    if share > NOTEWORTHY:
        found.warn(
            "Phase is not linear in TE in part of the tissue, as with fat, flow or motion. "
            "There the echoes were unwrapped in space, and the field map is only a best fit."
        )
    return bool(bipolar)


def _likeliest_turns(means: np.ndarray, times: np.ndarray, parity: np.ndarray) -> np.ndarray:
    """Unequal spacing tells a field from one a turn faster, and a field from a readout's zigzag."""
    spacings = (times - times[0]) / np.diff(times).min()
    step = max(SEARCH_STEP / spacings[-1], 2 * FIELD_TURNS * TWO_PI / MOST_FIELDS)
    fields = np.arange(-FIELD_TURNS * TWO_PI, FIELD_TURNS * TWO_PI, step)
    zigzags = np.arange(-np.pi, np.pi, SEARCH_STEP)
    guides = spacings[:, None, None] * fields[:, None] + parity[:, None, None] * zigzags
    gaps = means[:, None] - guides.reshape(len(means), -1)
    turns = -nearest_turns(gaps - np.angle(np.exp(1j * gaps).sum(axis=0)))
    turns[:, 0] = 0
    basis = np.column_stack([np.ones(len(means)), spacings, parity])
    lines = means[:, None] + TWO_PI * turns
    _, field, zigzag = np.linalg.pinv(basis) @ lines
    spare = len(means) - 3
    misfit = np.square(_beyond(basis) @ lines).sum(axis=0) / max(spare, 1)
    costs = spare * np.log1p(misfit / MISFIT**2) + np.square(field / FIELD) / 2
    costs += np.minimum(np.log1p(np.square(zigzag / NO_PARITY)), 4) + np.square(zigzag / PARITY) / 2
    # Phase that fits no line keeps what space gave it.
    costs[1:][misfit[1:] > (2 * MISFIT) ** 2] = np.inf
    costs[0] -= DECISIVE
    return turns[:, costs.argmin()]


def _is_readout(zigzag: np.ndarray, misfit: np.ndarray, size: float, places: np.ndarray) -> bool:
    """Whether the step between odd and even echoes is a plane that explains most of the misfit."""
    coordinates = np.column_stack([np.ones(len(zigzag)), *(places - places.mean(axis=1)[:, None])])
    weights = np.ones(len(zigzag))
    for _ in range(3):  # fat and vessels must not tilt the plane
        solution = np.linalg.lstsq(coordinates * weights[:, None], zigzag * weights, rcond=None)[0]
        plane = coordinates @ solution
        gaps = np.abs(zigzag - plane)
        weights = 1 / np.hypot(1, gaps / (2 * np.median(gaps) + 1e-6))
    shared = np.square(misfit.mean(axis=0)).sum(axis=0)
    noise = misfit.var(axis=0, ddof=1).sum(axis=0) / len(misfit)
    power = np.median(np.square(plane))
    return bool(power > BIPOLAR**2 and power * size > EXPLAINED * np.median(shared - noise))


def _crosses(frames: Frames, live: np.ndarray, bright: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Probes' coordinates, and their phase with 4 neighbours', as (neighbour, echo, probe)."""
    shape = frames.mask.shape[1:]
    voxels = probes(bright if frames.given_magnitude is None else frames.mask[live[0]], PROBES)
    moves = np.array([0, -1, 1, -shape[-1], shape[-1]])
    around = (voxels + moves[:, None]).clip(0, frames.mask[0].size - 1)
    at = live[:, None], *np.unravel_index(around[:, None, :], shape)
    good = frames.mask[at].all(axis=(0, 1))
    if frames.given_magnitude is None:
        good &= bright.ravel()[around].all(axis=0)
    else:  # fat can cancel water in the very echoes that `bright` was read from
        signal = frames.given_magnitude[at]
        signal = np.where(good, signal, 0).sum(axis=1, dtype=float)
        typical = signal[0, good & bright.ravel()[voxels]]
        good &= (signal > BRIGHT * (np.median(typical) if len(typical) else 0)).all(axis=0)
    places = np.array(np.unravel_index(voxels[good], shape), float)
    return places, frames.phase[at][..., good].astype(float)


def _beyond(basis: np.ndarray) -> np.ndarray:
    """The projection onto what the columns of `basis` cannot fit."""
    return np.eye(len(basis)) - basis @ np.linalg.pinv(basis)
