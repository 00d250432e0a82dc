import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ilpu
from ilpu._inputs import InputOptions, Scan, Sidecar, Source, read_sidecar, sidecar_from_fields
from ilpu._inputs.series_plan import plan_series
from inputs.scanner import PI, head, unwrapped, wrong_percent

HEAD = head()
FIELDS = {
    "Manufacturer": "GE MEDICAL SYSTEMS",
    "InstitutionName": "Hôpital, }",
    "ImageType": ["ORIGINAL", "PRIMARY", "OTHER", "FIELDMAPHZ"],
    "MagneticFieldStrength": 3,
    "EchoTime1": 0.004608,
    "EchoTime2": 0.006912,
}
TEXT = json.dumps(FIELDS, indent=1, ensure_ascii=False)
UNDERSTOOD = Sidecar(
    "phase",
    "Hz",
    "GE",
    difference_times_ms=(4.608, 6.912),
    field_strength_t=3,
    image_type=tuple(FIELDS["ImageType"]),
)


def read(folder, content):
    (folder / "scan.json").write_bytes(content)
    return read_sidecar(folder / "scan.nii.gz")


def plan(frames, *sidecars, **options):
    scan = Scan(np.zeros((frames, 1, 4, 4)), source=Source(sidecars=sidecars))
    return plan_series(scan, InputOptions(**options))


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n ]", ",\n ]").replace("\n}", ",\n}").encode(),
        TEXT.replace("0.004608", '"4.608e-3"').encode(),
        TEXT.replace("0.006912", "0.006912, // as measured\n /* later */").encode(),
        TEXT.replace("Hôpital", r"C:\Users\data //x").encode(),
        TEXT.replace("Hôpital", "two\nlines").encode(),
    ],
    ids=lambda content: str(len(content)),
)
def test_a_sidecar_is_read_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == UNDERSTOOD


@pytest.mark.parametrize("content", [b"", b"[1]", TEXT[:60].encode(), b"[" * 100_000, b"\xff\xfe{"])
def test_a_broken_sidecar_does_not_block_a_run_that_does_not_need_it(tmp_path, content):
    outcome = unwrapped(HEAD.phase, HEAD.magnitude, sidecar=read(tmp_path, content))
    assert wrong_percent(outcome.unwrapped, HEAD) == 0
    assert outcome.notices[0].startswith("A sidecar was ignored")


def test_a_run_that_needs_a_broken_sidecar_says_what_is_wrong_with_it(tmp_path):
    broken = read(tmp_path, TEXT.replace('": 3', '" 3').encode())
    with pytest.raises(ilpu.InputError, match=r"not JSON \(line 10"):
        unwrapped(np.rint(HEAD.phase / PI * 217), sidecar=broken)


anything = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=4
)


@given(
    st.fixed_dictionaries(dict.fromkeys([*FIELDS, "Units", "EchoTime", "SeriesNumber"], anything))
)
def test_no_value_in_a_sidecar_raises_or_passes_through_as_text(tmp_path_factory, fields):
    sidecar = read(tmp_path_factory.mktemp("sidecar"), json.dumps(fields).encode())
    assert sidecar.vendor in (None, "Siemens", "Philips", "GE")
    assert all(time >= 0 for time in sidecar.echo_times_ms)


def test_a_missing_sidecar_is_no_problem(tmp_path):
    assert read_sidecar(tmp_path / "scan.nii") == Sidecar()


def test_echo_times_typed_in_seconds_are_questioned():
    with pytest.raises(ilpu.InputError, match=r"look like seconds.*Did you mean 2\.3, 4\.6\?"):
        plan(2, echo_times_ms=(0.0023, 0.0046))


def test_a_sidecar_in_milliseconds_is_questioned_only_where_its_times_are_needed():
    wrong = Sidecar(echo_times_ms=(2300.0, 4600.0))
    with pytest.raises(ilpu.InputError, match=r"2\.3, 4\.6, do not look like seconds"):
        plan(2, wrong)
    assert plan(2, wrong, series="time").kind == "time"
    outcome = unwrapped(HEAD.phase, sidecar=Sidecar(difference_times_ms=(2300.0, 4600.0)))
    assert "field_map" not in outcome.extras
    assert outcome.notices[0].startswith("No field map was made")


@pytest.mark.parametrize(
    ("sidecars", "kind"),
    [
        ([Sidecar(echo_times_ms=(2, 4, 6))], "echoes"),
        ([Sidecar(echo_times_ms=(time,), is_time_series=True) for time in (2, 4, 6)], "echoes"),
        ([Sidecar(echo_times_ms=(5,), trigger_ms=time) for time in (None, 40, 80)], "periodic"),
        ([Sidecar(echo_times_ms=(30,), is_time_series=True)], "time"),
        ([Sidecar(echo_times_ms=(30,))], "independent"),
        ([], "independent"),
    ],
)
def test_a_series_gets_the_kind_that_its_sidecars_imply_else_a_hint(sidecars, kind):
    planned = plan(3, *sidecars)
    assert planned.kind == kind
    assert ("say so with `series`" in planned.notices[0]) == (kind == "independent")


def test_two_maps_in_hz_are_not_taken_for_their_two_echoes():
    assert plan(2, encoding="hz", echo_times_ms=(4.6, 6.9)).kind == "independent"


def test_echo_times_that_contradict_the_sidecars_are_used_with_a_notice():
    sidecars = [Sidecar(echo_times_ms=(time,)) for time in (2, 20, 4)]
    planned = plan(3, *sidecars, echo_times_ms=(2, 4, 20))
    assert planned.echo_times_ms == (2, 4, 20)
    assert "Check the order of the files" in planned.notices[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"series": "echoes"}, "3 echoes, but the known echo times are: none"),
        ({"echo_times_ms": (2, 4)}, "3 echoes, but the known echo times are: 2, 4"),
        ({"thermometry": True}, "needs one echo time"),
        ({"thermometry": True, "echo_times_ms": (12,)}, "needs `field_strength_t`"),
        ({"thermometry": True, "series": "periodic"}, "needs `series` time"),
    ],
)
def test_what_a_kind_of_series_lacks_is_named(options, cause):
    with pytest.raises(ilpu.InputError, match=cause):
        plan(3, **options)


@pytest.mark.parametrize(
    ("fields", "is_difference"),
    [
        ({"SequenceName": "*fm2d2r", "EchoTime": 0.008}, True),
        ({}, True),
        ({"SequenceName": "*fl3d6r", "EchoTime": 0.008}, False),
        ({"SequenceName": "*swi3d4r", "EchoTime": 0.004}, False),
        ({"EchoTime": 0.012}, False),
    ],
)
def test_one_echo_with_its_protocols_first_two_times_is_no_difference(fields, is_difference):
    sidecar = sidecar_from_fields({"EchoTime1": 0.004, "EchoTime2": 0.008, **fields})
    assert sidecar.difference_times_ms == ((4, 8) if is_difference else ())
