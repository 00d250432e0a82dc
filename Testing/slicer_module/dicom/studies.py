"""One small study of each kind that clinics send, and what a user should get from it."""

from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

import ilpu

from .scanner import CORONAL, SAGITTAL, Scanner, Volume

SHAPE = (5, 30, 36)
PHILIPS, GE = "Philips Medical Systems", "GE MEDICAL SYSTEMS"
SIX_ECHOES_MS = (4.0, 8.0, 12.0, 16.0, 20.0, 24.0)
TRIGGERS_MS = (0.0, 90.0, 180.0, 270.0, 360.0, 450.0)


def signal(radians, seed=0, slices=SHAPE[0]):
    """A head with a smooth phase that peaks at `radians`, in noise."""
    tissue = ilpu.phantom(SHAPE).tissue[2]
    k, j, i = np.indices((slices, *SHAPE[1:]))
    bump = np.exp(-((j - 13 - 0.3 * k) ** 2 + (i - 20) ** 2) / 130) - 0.4
    noise = np.random.default_rng(seed).normal(0, 0.02, (2, *bump.shape))
    return tissue * (1 + 0.1 * k) * np.exp(1j * radians * bump) + noise[0] + 1j * noise[1]


def volumes(parts, signals, **each):
    """Part after part. `each` gives a field of `Volume` for every signal."""
    take = {"M": np.abs, "P": np.angle, "R": np.real, "I": np.imag}
    return [
        Volume(part, take[part](values), **{name: listed[n] for name, listed in each.items()})
        for part in parts
        for n, values in enumerate(signals)
    ]


def single(parts, seed=0):
    return volumes(parts, [signal(12, seed)])


def echoes(parts, times=SIX_ECHOES_MS, seed=0):
    signals = [signal(0.6 * time, seed + n) for n, time in enumerate(times)]
    return volumes(parts, signals, echo=range(1, len(times) + 1), echoMs=times)


def cycle(parts, slices=SHAPE[0], isGated=False):
    count = len(TRIGGERS_MS)
    signals = [signal(7 * np.sin(2 * np.pi * (n + 0.3) / count), n, slices) for n in range(count)]
    timing = {"triggerMs": TRIGGERS_MS} if isGated else {"repeat": range(count)}
    return volumes(parts, signals, **timing)


def apart(form, make, first=5, step=1):
    """The magnitude in one series and the phase in the next."""
    return lambda s: [getattr(s, form)(first + n * step, make(p)) for n, p in enumerate("MP")]


def together(form, parts, make):
    return lambda s: getattr(s, form)(301, make(parts))


def fieldMap(scanner):
    scanner.classic(5, echoes("M", (4.92, 7.38)))
    scanner.classic(6, volumes("P", [signal(9)], echo=[2], echoMs=[7.38]))


def echoesInTime(parts):
    return [replace(v, repeat=n) for n in range(3) for v in echoes(parts, (4.0, 9.0), 10 * n)]


def geFieldMap(scanner):
    tags = {
        (0x19, "GEMS_ACQU_01", 0x9E, "LO"): "B0map",
        (0x19, "GEMS_ACQU_01", 0xE2, "DS"): f"{-1 / (2 * np.pi * 0.0025):.6f}",
        "ImagesInAcquisition": 2 * SHAPE[0],
        (0x21, "GEMS_RELA_01", 0x4F, "SS"): SHAPE[0],
    }
    hz = np.angle(signal(12)) / (2 * np.pi * 0.0025)
    both = (hz / 1000, np.abs(signal(12)))
    scanner.classic(6, [Volume("M", values, echoMs=4.5, tags=tags) for values in both])


@dataclass
class Study:
    """`isOurs`: Slicer's own plugins would load it wrongly. `kind` of series is found unaided."""

    write: Callable
    isOurs: bool
    kind: str = None
    hasFieldMap: bool = False
    scanner: dict = field(default_factory=dict)

    def into(self, folder, **scanner):
        self.write(Scanner(folder, **self.scanner, **scanner))
        return folder


def ofEchoes(write, isOurs, **scanner):
    return Study(write, isOurs, "echoes", True, scanner)


def ofFlow(write, isOurs, **scanner):
    return Study(write, isOurs, "periodic", scanner={"venc": 150, **scanner})


def flow(parts):
    return cycle(parts, 1, isGated=True)


STUDIES = {
    "one echo": Study(apart("classic", single), True),
    "six echoes": ofEchoes(apart("classic", echoes), False),
    "six echoes, sagittal slab": ofEchoes(
        apart("classic", echoes), False, plane=SAGITTAL, acquisition="3D", descending=True
    ),
    "field map": Study(fieldMap, False, hasFieldMap=True, scanner={"sequence": "*fm2d2r"}),
    "cine flow": ofFlow(apart("classic", flow), False),
    "time series": Study(apart("classic", cycle), False, "independent"),
    "time along K": Study(
        apart("classic", lambda p: cycle(p, 1)), True, "independent", scanner={"hasTimes": False}
    ),
    "mosaics": Study(apart("mosaics", cycle), True, "independent"),
    "reversed sagittal mosaics": Study(
        apart("mosaics", cycle),
        True,
        "independent",
        scanner={"plane": SAGITTAL, "descending": True},
    ),
    "mosaics of echoes in time": ofEchoes(apart("mosaics", echoesInTime), True),
    "Siemens XA": ofEchoes(
        lambda s: [
            s.enhanced(number, [volume], volume.echo)
            for number, part in ((8001, "M"), (9001, "P"))
            for volume in echoes(part)
        ],
        True,
        maker="Siemens Healthineers",
    ),
    "enhanced cine flow": ofFlow(apart("enhanced", flow), True, maker="Siemens Healthineers"),
    "Philips, both parts": Study(
        together("classic", "MP", single), True, scanner={"maker": PHILIPS, "implicit": True}
    ),
    "Philips, echoes, coronal slab": ofEchoes(
        together("classic", "MP", echoes), True, maker=PHILIPS, plane=CORONAL, acquisition="3D"
    ),
    "Philips cine flow": ofFlow(together("classic", "MP", flow), True, maker=PHILIPS),
    "Philips, real and imaginary": ofEchoes(together("classic", "RI", echoes), True, maker=PHILIPS),
    "GE, magnitude, real and imaginary": ofEchoes(
        together("classic", "MRI", echoes), True, maker=GE, descending=True, implicit=True
    ),
    "GE, both parts": Study(together("classic", "MP", single), True, scanner={"maker": GE}),
    "GE field map": Study(geFieldMap, True, scanner={"maker": GE}),
}
