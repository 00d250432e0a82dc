"""What headers state is used, and what is outside physics or cannot be used is named."""

import json
import tracemalloc

import numpy as np
import pytest

import ilpu
from ilpu._inputs import Sidecar, Source, read_sidecar, sidecar_from_fields
from inputs.scanner import PI, head, siemens_signed, unwrapped

HEAD = head((2, 24, 24), gain=0.5)
FRAMES = np.stack([HEAD.phase] * 3)
HEAT = {"thermometry": True, "echo_times_ms": (12,), "field_strength_t": 3}


def said(phase=HEAD.phase, fields=None, **options):
    sidecar = sidecar_from_fields(fields or {})
    return " ".join(unwrapped(phase, HEAD.magnitude, sidecar=sidecar, **options).notices)


def written(path, fields):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(fields))


@pytest.mark.parametrize("nest", [lambda d: {"acqpar": [d]}, lambda d: {"global": {"const": d}}])
def test_nested_dicom_fields_are_read_in_milliseconds(tmp_path, nest):
    dicom = {"ImageType": "ORIGINAL\\PRIMARY\\P\\ND ", "EchoTime": 4.92, "SeriesNumber": 6}
    written(tmp_path / "a.json", nest(dicom | {"TriggerTime": 0, "Manufacturer": "SIEMENS "}))
    sidecar = read_sidecar(tmp_path / "a.nii")
    assert (sidecar.part, sidecar.echo_times_ms, sidecar.series_number) == ("phase", (4.92,), 6)
    assert (sidecar.trigger_ms, sidecar.vendor) == (0, "Siemens")


def test_sidecars_are_inherited_from_the_root_of_a_dataset_and_no_higher(tmp_path, monkeypatch):
    root, folder = tmp_path / "study", tmp_path / "study/sub-1/fmap"
    written(tmp_path / "phasediff.json", {"Units": "Hz"})
    written(root / "dataset_description.json", {})
    written(root / "phasediff.json", {"EchoTime1": 0.004, "EchoTime2": 0.009})
    written(root / "acq-other_phasediff.json", {"EchoTime1": 0.001})
    written(root / "sub-1/sub-1_phasediff.json", {"EchoTime2": 0.006})
    written(folder / "sub-1_run-1_phasediff.json", {"SeriesNumber": 4})
    monkeypatch.chdir(folder)
    image = folder / "sub-1_run-1_phasediff.nii.gz"
    for path in (image, image.relative_to(folder)):
        assert read_sidecar(path) == Sidecar(difference_times_ms=(4, 6), series_number=4)


@pytest.mark.parametrize("end", ["}", ",}"])
@pytest.mark.parametrize("megabytes", [0.9, 5, 9])
def test_a_long_sidecar_is_read_or_named_in_little_memory(tmp_path, megabytes, end):
    text = '{"EchoTime": 0.005, "Comment": "' + "x" * int(megabytes * 2**20) + '"' + end
    (tmp_path / "a.json").write_text(text)
    tracemalloc.start()
    sidecar = read_sidecar(tmp_path / "a.nii")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**25
    is_read = megabytes < (8 if end == "}" else 1)
    assert (sidecar.echo_times_ms, sidecar.problem is None) == ((5,) * is_read, is_read)


def test_a_decimal_comma_and_another_spelling_of_a_key_are_understood():
    sidecar = sidecar_from_fields({"echo_time1": "0,005", "EchoTime2 ": " 0,0075"})
    assert sidecar == Sidecar(difference_times_ms=(5, 7.5))


@pytest.mark.parametrize(
    "fields",
    [
        {"EchoTime1": "SECRET", "EchoTime2": 0.007},
        {"EchoTime1": 0.005},
        {"EchoTime1": 0.005, "EchoTime2": 0.005},
        {"EchoTime": [0.005, None]},
        {"MagneticFieldStrength": -3},
        {"TriggerDelayTime": "1,500"},
        {"Units": "SECRET"},
        {"VENC": [100, 150]},
    ],
)
def test_a_value_that_cannot_be_used_is_named_by_its_key_alone(fields):
    notices = said(fields=fields)
    assert f"cannot be used: {next(iter(fields))}" in notices
    assert "SECRET" not in notices


@pytest.mark.parametrize(
    "fields",
    [
        {"VENC": 80},
        {"PCVelocity": [0, 0, 80]},
        {"SequenceName": "*fl2d1_v080in"},
        {"acqpar": [{"CSAImageHeaderInfo": {"FlowVenc": "80.0"}}]},
    ],
)
def test_the_headers_venc_gives_velocity(fields):
    codes, sidecar = siemens_signed(HEAD.phase), sidecar_from_fields(fields)
    outcome = unwrapped(codes, HEAD.magnitude, sidecar=sidecar)
    assert outcome.encoding.unit == "cm/s"
    assert np.abs(outcome.unwrapped - HEAD.truth / PI * 80)[HEAD.tissue].max() < 5
    assert "but the header says 80" in said(codes, fields, venc=150)


@pytest.mark.parametrize(
    ("words", "part"),
    [
        ("DERIVED PRIMARY MAG RETRO MAGNITUDE", "complex difference"),
        ("ORIGINAL PRIMARY M_PCA M PCA", "complex difference"),
        ("ORIGINAL PRIMARY M_FFE M FFE", "magnitude"),
        ("ORIGINAL PRIMARY VELOCITY MAP P PCA", "phase"),
    ],
)
def test_the_complex_difference_of_flow_is_no_magnitude(words, part):
    assert sidecar_from_fields({"ImageType": words.split()}).part == part


@pytest.mark.parametrize(
    ("fields", "word"),
    [
        ({"SeriesDescription": "FILT_PHA: 3D SWAN"}, "high-pass filtered"),
        ({"SeriesDescription": "Pha_Images"}, "high-pass filtered"),
        ({"ImageType": ["DERIVED", "PRIMARY", "P", "ND"]}, "calls this phase derived"),
        ({"ImageType": ["DERIVED", "PRIMARY", "P", "RETRO"]}, None),
        ({"SeriesDescription": "swi_unfiltered_phase", "Units": "arbitrary"}, None),
    ],
)
def test_filtered_or_derived_phase_is_warned_of_but_flow_is_not(fields, word):
    notices = said(fields=fields)
    assert word in notices if word else notices == said()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"echo_times_ms": (4000, 8000, 12000)}, r"microseconds.*Did you mean 4, 8, 12\?"),
        ({"echo_times_ms": (0.004, 8, 12)}, "no echo comes after 0.004 ms"),
        (HEAT | {"echo_times_ms": (12000,)}, "microseconds"),
        (HEAT | {"field_strength_t": 127.7}, "no scanner has that many tesla"),
        (HEAT | {"field_strength_t": None}, "the sidecar's field strength is 15000"),
    ],
)
def test_a_quantity_that_no_scanner_has_is_refused(options, cause):
    with pytest.raises(ilpu.InputError, match=cause):
        said(FRAMES, {"MagneticFieldStrength": 15000}, **options)


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ({"echo_times_ms": (200, 400, 600)}, "600 ms is very long"),
        ({"venc": 1500}, "not m/s or mm/s"),
        ({"venc": 1.5}, "not m/s or mm/s"),
        (HEAT | {"coefficient_ppm": -1e-8}, "water's is about"),
        (HEAT | {"field_strength_t": 1.5}, "but the sidecar says 3"),
    ],
)
def test_an_unlikely_quantity_is_questioned(options, doubt):
    assert doubt in said(FRAMES, {"MagneticFieldStrength": 3}, **options)


@pytest.mark.parametrize(("own", "times"), [((), (5, 7.5)), ((7.5,), (5, 7.5)), ((5,), ())])
def test_a_difference_takes_the_times_of_its_magnitudes_but_a_first_echo_does_not(own, times):
    magnitudes = [Sidecar(echo_times_ms=(time,)) for time in (7.5, 5)]
    source = Source(sidecars=(Sidecar(echo_times_ms=own),)).with_magnitudes(magnitudes)
    assert source.sidecar.difference_times_ms == times


@pytest.mark.parametrize(
    ("phase", "fields", "options", "doubt"),
    [
        (HEAD.phase, {"EchoTime1": 0.007, "EchoTime2": 0.005}, {}, "the opposite sign"),
        (HEAD.phase, {"EchoTime": [0.005, 0.007]}, {}, "not used for this one volume"),
        (FRAMES, {"EchoTime": [0.005, 0.007]}, {}, "not one for each of the 3 frames"),
        (FRAMES, {"EchoTime": [0.003, 0.005, 0.007]}, {"series": "time"}, "Are the frames echoes?"),
    ],
)
def test_echo_times_that_do_not_go_with_the_scan_are_pointed_out(phase, fields, options, doubt):
    assert doubt in said(phase, fields, **options)
