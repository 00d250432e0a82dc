"""Generated scans, stored as scanners and converters store them. nibabel writes the files."""

import json

import nibabel
import numpy as np

import ilpu
from ilpu._inputs import InputOptions, Scan, Sidecar, Source, unwrap_scan

PI = np.pi
TURN = 2 * PI
# Left-handed and oblique, as most of dcm2niix's output is.
OBLIQUE = nibabel.affines.from_matvec(
    nibabel.eulerangles.euler2mat(0.2, -0.1, 0.15) * (-2.0, 2.0, 3.0), (40.0, -31.5, -12.25)
)


def wrap(phase):
    return (phase + PI) % TURN - PI


def siemens_unsigned(phase):
    return (np.rint(phase / PI * 2048 + 2048) % 4096).astype(np.uint16)


def siemens_signed(phase):
    return siemens_unsigned(phase).astype(np.int16) * 2 - 4096


def milliradians(phase):
    return np.rint(1000 * phase).astype(np.int16)


# What is detected with no sidecar: its name in the report, and how to store radians in it.
STORED_AS = {
    "-pi..pi": ("radians", lambda phase: phase),
    "0..2 pi": ("radians", lambda phase: phase % TURN),
    "-180..180": ("degrees", np.degrees),
    "0..360": ("degrees", lambda phase: np.degrees(phase) % 360),
    "0..4095": ("siemens-unsigned", siemens_unsigned),
    "-4096..4094": ("siemens-signed", siemens_signed),
    "-3142..3141": ("milliradians", milliradians),
    "complex": ("complex", lambda phase: np.exp(1j * phase)),
}


def head(shape=(8, 40, 44), *, seed=0, gain=2.0, noise=0.03):
    """A phantom that wraps several times, however small it is."""
    plain = ilpu.phantom(shape, seed=seed)
    return measured(gain * plain.truth, plain.tissue, seed=seed, noise=noise)


def measured(truth, tissue, *, seed=0, noise=0.03):
    real, imaginary = np.random.default_rng(seed).normal(0, noise, (2, *truth.shape))
    signal = (tissue * np.exp(1j * truth) + real + 1j * imaginary).astype(np.complex64)
    tissue = np.broadcast_to(tissue, truth.shape)
    return ilpu.Phantom(np.angle(signal), np.abs(signal), truth, tissue)


def echoes(times_ms, shape=(8, 40, 44), seed=0):
    """A multi-echo scan, and its field in Hz."""
    plain = ilpu.phantom(shape, seed=seed)
    field_hz = 25 * plain.truth
    truth = np.stack([0.4 + TURN * field_hz * time / 1000 for time in times_ms])
    return measured(truth, plain.tissue, seed=seed), field_hz


def unwrapped(phase, magnitude=None, *, sidecar=None, settings=None, **options):
    source = Source(sidecars=(sidecar or Sidecar(),))
    scan = Scan(phase, magnitude, source=source)
    return unwrap_scan(scan, InputOptions(**options), settings or ilpu.Settings())


def wrong_percent(found, phantom):
    return ilpu.wrong_turn_percent(found, phantom.truth, phantom.tissue)


def save(path, values, *, affine=OBLIQUE, scaling=None, **sidecar):
    """`values` is (*frames, slice, row, column), or (row, column). Keywords make a sidecar."""
    frames = max(0, values.ndim - 3)
    stored = values.transpose(*reversed(range(frames, values.ndim)), *range(frames))
    stored = stored.astype(np.uint8) if stored.dtype == bool else stored
    image = nibabel.Nifti1Image(stored, affine, dtype=stored.dtype)
    image.set_qform(affine, 1)
    image.set_sform(affine, 1)
    if scaling:
        image.header.set_slope_inter(*scaling)
    path.parent.mkdir(parents=True, exist_ok=True)
    nibabel.save(image, path)
    if sidecar:
        sidecar_of(path).write_text(json.dumps(sidecar))
    return path


def sidecar_of(path):
    return path.with_name(path.name.split(".nii")[0] + ".json")


def load(path):
    values = np.asanyarray(nibabel.load(path).dataobj)
    spatial = min(3, values.ndim)
    return values.transpose(*range(spatial, values.ndim), *reversed(range(spatial)))


def jumps(phase, region):
    """Neighbours in the region that differ by more than pi."""
    count = 0
    for axis in range(phase.ndim):
        values, inside = np.moveaxis(phase, axis, 0), np.moveaxis(region, axis, 0)
        count += np.sum((np.abs(np.diff(values, axis=0)) > PI) & inside[1:] & inside[:-1])
    return int(count)
