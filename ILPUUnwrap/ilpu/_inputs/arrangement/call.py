"""Bring a scan into the layout that the library takes: phase alone, and the series first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..options import InputOptions
from ..scan import Arrangement, Scan, counted_frames
from .channels import first_channel
from .components import separate_components
from .directions import at_first_venc
from .kinds import kind_of_series
from .order import put_in_order
from .series_axis import put_series_first


def arrange(scan: Scan, options: InputOptions) -> Scan:
    """The scan that a run works on. Its shape may differ; arranging it again changes nothing."""
    if scan.arrangement is not None:
        return scan
    if scan.phase.ndim < 2:
        raise InputError(f"`phase` must be an image; got shape {scan.phase.shape}")
    if options.combine_coils and scan.channels is None and scan.combination is None:
        scan = first_channel(scan, options)
    scan = separate_components(
        replace(scan, arrangement=Arrangement(notices=scan.notices)), options
    )
    scan = _fitted(scan)
    if not scan.is_series:
        return at_first_venc(scan, options)
    kind, evidence = kind_of_series(scan, options)
    scan = scan.noting(kind=kind, evidence=evidence)
    return at_first_venc(put_series_first(put_in_order(scan, options), options), options)


def _fitted(scan: Scan) -> Scan:
    """With every other array one volume, or in the phase's shape."""
    magnitude, shape = scan.magnitude, scan.phase.shape
    if magnitude is not None and not scan.is_series and magnitude.shape == (2, *shape):
        scan = replace(scan, magnitude=magnitude[0])
        if not scan.source.sidecar.difference_times_ms:
            scan = scan.noting(
                "`magnitude` has two volumes and `phase` one, as a phase difference has. The "
                "first magnitude was used."
            )
    return scan.with_arrays(lambda values, role: _fit(values, role, scan), volumes_too=True)


def _fit(values: np.ndarray, role: str, scan: Scan) -> np.ndarray:
    shape = scan.phase.shape
    frames, own = shape[:-3], values.shape[:-3]
    if values.shape[-3:] != shape[-3:]:
        raise InputError(f"`{role}` has shape {values.shape}, but `phase` has {shape}")
    if own == frames or (not own and role != "imaginary"):
        return values
    if role != "imaginary" and own == frames[:1]:
        return np.broadcast_to(values[(slice(None), *[np.newaxis] * len(frames[1:]))], shape)
    if role != "imaginary" and own == frames[1:]:  # flow has one magnitude for all directions
        return np.broadcast_to(values, shape)
    raise InputError(
        f"`{role}` has {counted_frames(own)}, but `phase` has {counted_frames(frames)}"
    )
