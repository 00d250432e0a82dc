"""The public call, and the choice of a method."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._progress import CancelCheck, Progress, ProgressCallback
from .._validation import real_array
from .across_frames import are_in_phase, combine_frames
from .channels import Channels
from .one_image import combine_image


@dataclass(frozen=True, eq=False)
class CombinedCoils:
    """One channel made of many, ready for `unwrap` or `unwrap_series`.

    Attributes
    ----------
    phase
        float32 wrapped radians, in the input's shape less the axis of channels.
    magnitude
        float32, in the same shape. Without noise, it is the root of the sum of squares.
    relative_to
        In words, the phase that was taken away with the coil's.
    reference_frame
        The echo or frame, counted from 0, whose phase is now 0. None if there is none.
    """

    phase: np.ndarray
    magnitude: np.ndarray
    relative_to: str
    reference_frame: int | None


def combine_coils(
    channels: ArrayLike,
    magnitude: ArrayLike | None = None,
    *,
    axis: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCheck | None = None,
) -> CombinedCoils:
    """Combine the channels of a receive coil, with no reference scan and no phase singularities.

    Echoes or frames come back relative to the first that has signal. A single image comes back
    relative to a smooth mean of the channels' own phases. The work goes in slabs, and the input is
    neither changed nor copied.

    Parameters
    ----------
    channels
        Complex images, or wrapped radians: (channel, row, column), (channel, slice, row, column),
        or (frame, channel, slice, row, column). Further axes between the frame and the channel
        are groups, as in `unwrap_series`. A series of one slice needs a slice axis of length 1.
    magnitude
        Beside radians, in their shape. Without it, every channel weighs the same everywhere.
    axis
        The axis of the channels, if they lie elsewhere.
    progress, cancel
        As for `unwrap`.

    Raises
    ------
    InputError
        If an argument cannot be used.
    Cancelled
        If `cancel` returned True.

    Examples
    --------
    >>> import numpy as np, ilpu
    >>> coils = np.exp(2j * np.arange(4)).reshape(4, 1, 1, 1) * np.ones((1, 8, 8))
    >>> combined = ilpu.combine_coils([coils * np.exp(0.3j), coils * np.exp(1.0j)])
    >>> bool(np.allclose(combined.phase[1], 0.7)), combined.relative_to
    (True, 'the first echo or frame')
    """
    values = _numbers(channels)
    if values.ndim < 3 or values.size == 0:
        raise InputError(
            f"channels must hold an axis of channels and an image; got shape {values.shape}"
        )
    if magnitude is not None and np.iscomplexobj(values):
        raise InputError("magnitude goes with radians, but channels is complex")
    strength = None if magnitude is None else real_array("magnitude", magnitude)
    if strength is not None and strength.shape != values.shape:
        raise InputError(f"magnitude has shape {strength.shape}, but channels has {values.shape}")
    usual = max(values.ndim - 4, 0)
    if not (axis is None or (isinstance(axis, Integral) and -values.ndim <= axis < values.ndim)):
        raise InputError(f"axis must be one of the {values.ndim} axes of channels; got {axis!r}")

    def arranged(array: np.ndarray) -> np.ndarray:
        array = np.moveaxis(array, usual if axis is None else axis, usual)
        return array[:, np.newaxis] if array.ndim == 3 else array

    given = Channels(arranged(values), None if strength is None else arranged(strength))
    found = combine(given, Progress(progress, cancel))
    shape = tuple(np.delete(values.shape, usual if axis is None else axis))
    return CombinedCoils(
        found.phase.reshape(shape),
        found.magnitude.reshape(shape),
        found.relative_to,
        found.reference_frame,
    )


def combine(
    channels: Channels, progress: Progress, length: int | None = None, flow: bool = False
) -> CombinedCoils:
    """`length` frames make a cycle. For `flow`, phase differences are kept as they are."""
    if channels.count < 2:
        raise InputError("there is one channel, and nothing to combine")
    frames = channels.frame_shape
    if not frames or frames[0] == 1:
        return _each_image(channels, progress)
    keep_phase = flow and are_in_phase(channels)
    phase, magnitude, first = combine_frames(channels, length or frames[0], progress, keep_phase)
    if keep_phase:
        return CombinedCoils(phase, magnitude, "the zero that the channels share", None)
    frame = f"frame {first}, the first with signal" if first else "the first echo or frame"
    return CombinedCoils(phase, magnitude, frame + " of each cycle" * bool(length), first)


def _each_image(channels: Channels, progress: Progress) -> CombinedCoils:
    phase, magnitude = np.empty((2, *channels.frame_shape, *channels.image_shape), np.float32)
    count = math.prod(channels.frame_shape)
    for done, place in enumerate(np.ndindex(channels.frame_shape)):
        stretch = progress.part(done / count, (done + 1) / count)
        phase[place], magnitude[place] = combine_image(channels.frame(place), stretch)
    return CombinedCoils(phase, magnitude, "a smooth mean of the channels' own phases", None)


def _numbers(channels: ArrayLike) -> np.ndarray:
    try:
        values = np.asarray(channels)
    except (TypeError, ValueError) as error:
        raise InputError(f"channels must be an array of numbers: {error}") from error
    return values if np.iscomplexobj(values) else real_array("channels", channels)
