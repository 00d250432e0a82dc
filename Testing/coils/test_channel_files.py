"""`--combine-coils`, from files of every form."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import ilpu
from coils.receivers import echoes, head, received, sensitivities, singularities
from command.results import output, report, table
from derived.backgrounds import flow
from derived.waves import waves
from ilpu._inputs.channel_names import channel_of
from inputs.scanner import save, siemens_signed

SHAPE, COUNT, TIMES = (6, 28, 30), 4, (4.0, 8.0, 12.0)
IMAGE, FIELD = echoes(SHAPE, TIMES)
COILS = sensitivities(SHAPE, COUNT)
CHANNELS = received(IMAGE, COILS, snr=100)
TYPED = ("--echo-times", *TIMES)
DCM2NIIX = ("gre_cH{c}_e{e}_ph", "gre_cH{c}_e{e}")
BIDS = tuple(f"sub-1/anat/sub-1_coil-{{c}}_echo-{{e}}_part-{p}_MEGRE" for p in ("phase", "mag"))


def one_file_each(names, folder="in"):
    for (echo, channel), name in ((at, n) for at in np.ndindex(CHANNELS.shape[:2]) for n in names):
        image = CHANNELS[echo, channel]
        values = siemens_signed(np.angle(image)) if name == names[0] else np.abs(image)
        path = Path(folder, name.format(c=channel + 8, e=echo + 1) + ".nii")
        save(path, values, EchoTime=TIMES[echo] / 1000)


def assert_field(hertz):
    assert np.percentile(np.abs(hertz - FIELD)[head(SHAPE)], 99) < 2


def test_the_last_axis_of_a_complex_file(run):
    save(Path("all.nii"), CHANNELS)
    done = run("unwrap", "all.nii", "--combine-coils", *TYPED, "-o", "out")
    assert (done.status, report()["warnings"]) == (0, [])
    assert_field(output("fieldmap"))
    assert output("unwrapped").shape == IMAGE.shape
    assert not output("unwrapped")[0][head(SHAPE)].any()
    assert report()["derived"]["coils"] == {
        "channels": COUNT,
        "relative_to": "the first echo or frame",
        "reference_frame": 0,
    }
    assert "relative to the first echo" in done.out


def test_a_file_per_echo_with_a_mask_and_the_other_sign(run):
    for echo, channels in enumerate(CHANNELS):
        save(Path(f"re{echo}.nii"), channels.real, EchoTime=TIMES[echo] / 1000)
        save(Path(f"im{echo}.nii"), channels.imag)
    result = ilpu.unwrap_files(
        sorted(Path().glob("re?.nii")),
        imaginary=sorted(Path().glob("im?.nii")),
        mask=save(Path("mask.nii"), head(SHAPE)),
        options=ilpu.InputOptions(combine_coils=True, flip_sign=True),
    )
    assert_field(-result.fieldmap)
    assert np.array_equal(result.mask[1], head(SHAPE))


def test_a_series_per_channel_under_any_name(run):
    files = [save(Path(f"{name}.nii"), CHANNELS[:, c]) for c, name in enumerate("wxyz")]
    assert run("unwrap", *files, "--combine-coils", *TYPED, "-o", "out").status == 0
    assert_field(output("fieldmap"))


@pytest.mark.parametrize("names", [DCM2NIIX, BIDS], ids=["dcm2niix", "bids"])
def test_a_file_per_channel_and_echo_in_any_order(run, names):
    one_file_each(names)
    files = sorted(Path("in").rglob("*.nii"))
    phases = [path for path in files if "ph" in path.name]
    magnitudes = [path for path in files if path not in phases][::-1]
    done = run("unwrap", *phases, "-m", *magnitudes, "--combine-coils", "-o", "out")
    assert done.status == 0
    assert_field(output("fieldmap"))
    assert report()["units"]["encoding"] == "siemens-signed"
    assert run("unwrap", "in", "--combine-coils", "-o", "folder").status == 0
    assert np.array_equal(output("fieldmap", "folder"), output("fieldmap"))
    assert run("unwrap", "in", "--combine-coils", "--echo", 2, "-o", "one").status == 0
    assert singularities(output("unwrapped", "one"), head(SHAPE)) == 0
    assert "--combine-coils" in run("unwrap", "in", "-o", "none").err
    assert "names tell of 4 channels" in run("unwrap", *phases[::3], "-o", "apart").err
    assert run("unwrap", *phases[1:], "--combine-coils", "-o", "none").refused("lacks a file")
    refusal = run("unwrap", *phases, "-m", *magnitudes[3:], "--combine-coils", "-o", "none")
    assert refusal.refused("different channels")


@pytest.mark.usefixtures("in_process")
def test_a_batch_combines_the_scans_that_have_channels(run):
    one_file_each(DCM2NIIX, "in/named")
    one_file_each(BIDS)
    save(Path("in/axis/x.nii"), CHANNELS[0])
    save(Path("in/plain/x.nii"), CHANNELS[:, 0], EchoTime=[t / 1000 for t in TIMES])
    assert run("batch", "in", "--combine-coils", "-o", "out").status == 0
    frames = {row["scan"]: int(row["frames"]) for row in table()}
    assert frames == {"named/gre": 3, "sub-1/anat/sub-1_MEGRE": 3, "axis/x": 1, "plain/x": 3}
    assert_field(output("fieldmap", "out/named/gre"))
    assert "4 done before" in run("batch", "in", "--combine-coils", "-o", "out").out
    assert "one of 4 channels" in run("batch", "in/named", "--dry-run").out


def test_without_the_flag_channels_are_pointed_out(run):
    save(Path("one.nii"), CHANNELS[0])
    done = run("unwrap", "one.nii", "-o", "out")
    assert done.status == 0 and "looks like the channels" in done.err
    assert "--combine-coils" in done.err
    assert run("unwrap", "one.nii", *TYPED, "-o", "no").refused("echo times", "--combine-coils")
    save(Path("echoes.nii"), CHANNELS[:, 0])
    assert "coil" not in run("unwrap", "echoes.nii", *TYPED, "-o", "echoes").err


def test_what_has_no_channels_is_refused_or_questioned(run):
    save(Path("one.nii"), CHANNELS[0, 0])
    save(Path("echoes.nii"), CHANNELS[:, 0])
    flag = ("--combine-coils", "-o", "out")
    assert run("unwrap", "one.nii", *flag).refused("--combine-coils", "single volume")
    assert run("unwrap", "echoes.nii", *TYPED, *flag).refused("are its echoes")
    assert "shaded alike" in run("unwrap", "echoes.nii", *flag).err


def test_the_harmonic_does_not_depend_on_the_reference(run):
    wave = waves(SHAPE)[:2]
    cycle = (wave[:, None] * np.exp(0.25j * np.pi * np.arange(8))[:, None, None, None]).real
    channels = received(head(SHAPE) * np.exp(1j * cycle), COILS, snr=100)
    folded = save(Path("folded.nii"), np.concatenate(channels))
    apart = [save(Path(f"{name}.nii"), each) for name, each in zip("xy", channels)]
    for files, said in ((folded, {"frames_per_cycle": 8}), (apart, {"series": "periodic"})):
        result = ilpu.unwrap_files(files, options=ilpu.InputOptions(combine_coils=True, **said))
        assert np.percentile(np.abs(result.harmonic - wave)[:, head(SHAPE)], 99) < 0.1


def test_flow_keeps_its_zero_only_if_the_channels_are_phase_differences(run):
    velocity, magnitude = flow(SHAPE, frames=8, peak=80)
    image = magnitude * np.exp(1j * np.pi * velocity / 100)
    options = ilpu.InputOptions(combine_coils=True, venc=100, series="periodic")
    for coils, truth in ((np.abs(COILS), velocity), (COILS, velocity - velocity[0])):
        result = ilpu.unwrap_files(
            save(Path("x.nii"), received(image, coils, 200)), options=options
        )
        assert np.abs(result.unwrapped - truth)[:, head(SHAPE)].max() < 3
        assert any("velocities are relative" in text for text in result.warnings) == (
            coils is COILS
        )


def test_reading_holds_no_second_copy(run):
    shape = (16, 48, 48)
    channels = received(echoes(shape, TIMES)[0], sensitivities(shape, 32), snr=100)
    files = [save(Path(f"x_c{c}.nii"), channels[:, c]) for c in range(32)]
    options = ilpu.InputOptions(combine_coils=True, echo_times_ms=TIMES)
    tracemalloc.start()
    ilpu.unwrap_files(files, options=options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.7 * channels.nbytes


@pytest.mark.parametrize(
    ("stem", "channel", "rest"),
    [
        ("gre_7_cH12_e2_ph", "cH12", "gre_7_e2_ph"),
        ("gre_c3", "c3", "gre"),
        ("gre_cHE1_real", "cHE1", "gre_real"),
        ("sub-1_coil-07_part-phase_GRE", "coil-07", "sub-1_part-phase_GRE"),
        ("sub-1_ch-A32_echo-1_bold", "ch-A32", "sub-1_echo-1_bold"),
        ("cine4_ph", "", "cine4_ph"),
        ("case12_echo1", "", "case12_echo1"),
    ],
)
def test_names_of_channels(stem, channel, rest):
    assert channel_of(stem) == (channel, rest)
