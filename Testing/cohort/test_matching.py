"""The rule that gives a phase its magnitude, on names and sidecars alone."""

import random
from pathlib import Path

import pytest

from ilpu._cohort import Entry, match_scans
from ilpu._files import parse_name
from ilpu._inputs import sidecar_from_fields


def matches(images, vendor=None, shuffle=0):
    """`images` maps a name to (ImageType's letter, series, echo time in ms[, clock])."""
    entries = []
    for stem, (letter, series, time, *clock) in images.items():
        fields = {"ImageType": letter, "SeriesNumber": series, "EchoTime": time / 1000}
        sidecar = sidecar_from_fields({**fields, "Manufacturer": vendor})
        name = parse_name(Path(stem), images)
        entries.append(Entry(stem, name, sidecar, clock_s=clock[0] if clock else None))
    random.Random(shuffle).shuffle(entries)
    return match_scans(entries)


def pairs(*arguments):
    def keys(entries):
        return " ".join(entry.key for entry in entries)

    return {keys(m.phase): keys(m.magnitude + m.imaginary) for m in matches(*arguments)}


CASES = {
    "XA numbers in thousands, and gives each echo a series": (
        "Siemens",
        {
            "s9001_e1": ("M", 9001, 5),
            "s9002_e2": ("M", 9002, 9),
            "s10001_e1_ph": ("P", 10001, 5),
            "s10002_e2_ph": ("P", 10002, 9),
        },
        {"s10001_e1_ph s10002_e2_ph": "s9001_e1 s9002_e2"},
    ),
    "a first echo has no number in its name": (
        "Siemens",
        {"a": ("M", 4, 5), "a_e2": ("M", 4, 9), "a_ph": ("P", 5, 5), "a_e2_ph": ("P", 5, 9)},
        {"a_ph a_e2_ph": "a a_e2"},
    ),
    "Philips numbers reconstructions within a hundred": (
        "Philips",
        {"s301": ("M", 301, 5), "s305_ph": ("P", 305, 5), "s401": ("M", 401, 5)},
        {"s305_ph": "s301"},
    ),
    "GE multiplies by a hundred": (
        "GE",
        {"s5": ("M", 5, 5), "s501_ph": ("P", 501, 5)},
        {"s501_ph": "s5"},
    ),
    "flow in three directions has one magnitude, and differences that are none": (
        "Siemens",
        {"f10": ("M", 10, 3)} | {f"f{n}": ("MAG" if n % 2 else "P", n, 3) for n in range(11, 17)},
        {"f12": "f10", "f14": "f10", "f16": "f10"},
    ),
    "the complex difference took the plain name": (
        "Siemens",
        {"flow": ("MAG", 11, 3), "flowa": ("M", 10, 3), "flow_ph": ("P", 12, 3)},
        {"flow_ph": "flowa"},
    ),
    "dcm2niix's letters are crossed": (
        "Siemens",
        {"g": ("M", 4, 5), "g_pha": ("P", 5, 5), "ga": ("M", 6, 5), "g_ph": ("P", 7, 5)},
        {"g_pha": "g", "g_ph": "ga"},
    ),
    "phase comes before magnitude": (
        None,
        {f"s{n}": ("M" if n % 2 else "P", n, 3) for n in range(4, 10)},
        {"s4": "s5", "s6": "s7", "s8": "s9"},
    ),
    "the second scan's magnitude was lost": (
        None,
        {"s4": ("M", 4, 5), "s5": ("P", 5, 5), "s7": ("P", 7, 5)},
        {"s5": "s4", "s7": ""},
    ),
    "the second scan, minutes later, saved none": (
        None,
        {"s4": ("M", 4, 5, 100), "s5": ("P", 5, 5, 101), "s6": ("P", 6, 5, 400)},
        {"s5": "s4", "s6": ""},
    ),
    "one of two subjects has none": (
        None,
        {"ann_4": ("M", 4, 5), "ann_5_ph": ("P", 5, 5), "bob_5_ph": ("P", 5, 5)},
        {"ann_5_ph": "ann_4", "bob_5_ph": ""},
    ),
    "only a twin makes the word phase count": (
        "GE",
        {"7_Magnitude-b0": ("", 7, 5), "8_Phase-b0": ("", 8, 5), "9_InOut-phase-t1": ("", 9, 5)},
        {"8_Phase-b0": "7_Magnitude-b0"},
    ),
    "a difference without its times gets both magnitudes": (
        "Siemens",
        {"s2_e1": ("M", 2, 5), "s2_e2": ("M", 2, 7), "s3_e2_ph": ("P", 3, 7)},
        {"s3_e2_ph": "s2_e1 s2_e2"},
    ),
    "SPM writes a file for each echo": (
        None,
        {
            f"s01-000{n}-00001-0000{echo}1-0{echo}": (letter, n, 4 * echo)
            for n, letter in ((5, "M"), (6, "P"))
            for echo in (1, 2)
        },
        {
            "s01-0006-00001-000011-01 s01-0006-00001-000021-02": (
                "s01-0005-00001-000011-01 s01-0005-00001-000021-02"
            )
        },
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_phase_gets_its_own_magnitude_in_whatever_order_they_come(case):
    vendor, images, expected = CASES[case]
    for shuffle in range(6):
        assert pairs(images, vendor, shuffle) == expected


@pytest.mark.parametrize(
    ("phases", "magnitudes", "words"),
    [
        ((1, 2, 3), (1, 2, 3), None),
        ((1, 2), (), "No magnitude was found"),
        ((1, 2, 3), (1, 2), "first magnitude serves all"),
        ((1, 2), (1, 2, 3), "phase may be missing"),
        ((1, 3), (1, 3), "of echoes 1, 3"),
    ],
)
def test_a_missing_image_is_noticed(phases, magnitudes, words):
    images = {f"gre_e{n}_ph": ("P", 5, 4 * n) for n in phases}
    (match,) = matches(images | {f"gre_e{n}": ("M", 4, 4 * n) for n in magnitudes})
    assert [words in notice for notice in match.notices] == [True] * bool(words)


def test_real_and_imaginary_parts_of_different_echoes_are_not_combined():
    images = {f"g_e{n}_real": ("R", 4, n) for n in (1, 2)}
    (match,) = matches(images | {f"g_e{n}_imaginary": ("I", 4, n) for n in (1, 3)})
    assert "differ in their echoes" in match.problem


def test_a_folder_of_many_subjects_compares_each_grid_once():
    entries, compared = [], []
    for subject in range(100, 200):
        for series, letter in ((5, "M"), (6, "P")):
            fields = {"ImageType": letter, "SeriesNumber": series, "EchoTime": 0.005}
            name = parse_name(Path(f"{subject}_{series}"))
            entries.append(Entry(subject, name, sidecar_from_fields(fields)))
    found = match_scans(entries, lambda *pair: compared.append(pair) is None)
    assert [match.magnitude[0].key for match in found] == list(range(100, 200))
    assert len(compared) == 100
