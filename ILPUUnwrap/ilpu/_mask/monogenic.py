"""The paper's mask: multi-scale monogenic symmetry, thresholded, filled and dilated."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .._arrays.blocks import block_means, spread

LONGEST_SIDE = 64  # the filter runs on a reduced grid; the mask needs no more detail
WAVELENGTHS = tuple(3 * 2.1**scale for scale in range(6))  # the last spans the object
BANDWIDTH = 0.55  # sigma of the log-Gabor bands: about two octaves
NOISE_DEVIATIONS = 2
THRESHOLD = 0.02  # of the largest symmetry: the paper's "small fraction"
EDGE_LEVEL = 0.45  # of the objects' brightness; noise at 8 dB stays below it
MARGIN = 2  # reduced voxels: the paper's "few pixels"


def monogenic_mask(image: np.ndarray) -> np.ndarray:
    """The mask of the bright objects in `image`, which has no axis of length 1."""
    sides = tuple(math.ceil(n / LONGEST_SIDE) for n in image.shape)
    reduced = block_means(image, sides)
    reduced /= reduced.max()  # squares of large magnitudes would overflow
    response = symmetry(reduced)
    support = response > THRESHOLD * response.max()
    if not support.any():  # a uniform image has no features, and no background either
        return np.ones(image.shape, bool)
    # Symmetry fades long before an object's edge, so follow the brightness out to it.
    bright = reduced > EDGE_LEVEL * np.median(reduced[support])
    support = scipy.ndimage.binary_propagation(support, mask=support | bright)
    support = scipy.ndimage.binary_dilation(
        scipy.ndimage.binary_fill_holes(support), iterations=MARGIN
    )
    return spread(support, sides, image.shape)


def symmetry(image: np.ndarray) -> np.ndarray:
    """From 0 to 1: how much `image` looks like a bright blob or ridge, beyond what noise does."""
    # Padded with zeros, or opposite faces would interact.
    padded = [scipy.fft.next_fast_len(n + max(n // 2, 8), real=True) for n in image.shape]
    inside = tuple(slice(n) for n in image.shape)
    spectrum = scipy.fft.rfftn(image, padded)
    along = [*map(scipy.fft.fftfreq, padded[:-1]), scipy.fft.rfftfreq(padded[-1])]
    frequencies = np.meshgrid(*(u.astype(np.float32) for u in along), indexing="ij", sparse=True)
    radius = np.sqrt(sum(u**2 for u in frequencies))
    radius.flat[0] = 1
    spectrum.flat[0] = 0

    excess, amplitude = np.zeros((2, *image.shape), np.float32)
    gains = []
    for wavelength in WAVELENGTHS:
        band = np.exp(np.log(radius * wavelength) ** 2 / (-2 * math.log(BANDWIDTH) ** 2))
        filtered = spectrum * band
        even = scipy.fft.irfftn(filtered, padded)[inside]
        odd = np.sqrt(
            sum(
                scipy.fft.irfftn(filtered * (1j * u / radius), padded)[inside] ** 2
                for u in frequencies
            )
        )
        excess += even - odd
        amplitude += np.hypot(even, odd)
        gains.append(math.sqrt(np.square(band).mean()))
        if wavelength == WAVELENGTHS[0]:
            rayleigh = float(np.median(amplitude)) / math.sqrt(math.log(4))
    spread_of_noise = math.sqrt(math.pi / 2) + NOISE_DEVIATIONS * math.sqrt(2 - math.pi / 2)
    noise = rayleigh * sum(gains) / gains[0] * spread_of_noise
    return np.maximum(excess - noise, 0) / (amplitude + np.finfo(np.float32).tiny)
