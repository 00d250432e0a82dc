"""The command line. Defaults come from `Settings` and `InputOptions`, never from here."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

from .._errors import InputError
from .._inputs import ENCODINGS, OUTPUT_UNITS, SERIES_KINDS, InputOptions
from .._job.flag_names import FLAGS
from .._settings import METHODS, SLICE_MODES, Settings
from .._version import __version__
from .messages import complain

DEMO_OUTPUT = "ilpu-demo"
BATCH_OUTPUT = "derivatives/ilpu"
_DEFAULT_OUTPUTS = {"demo": DEMO_OUTPUT, "batch": f"FOLDER/{BATCH_OUTPUT}"}
_FOR_THERMOMETRY = ("field_strength_t", "coefficient_ppm", "baseline_frame")

_SETTING_HELP = {
    "method": "ilpu is the most accurate; paper is as published; laplace is one Poisson solve; "
    "flynn leaves the least weighted discontinuity",
    "slices": "what to do about a phase offset per slice",
    "lambda_start": "first weight of the total variation of the offsets",
    "lambda_min": "least weight of that total variation",
    "tolerance": "stop at this residual, in radians",
    "max_iterations": "stop after this many rounds",
    "max_turns": "bound on the offsets",
    "zero_outside": "set the unwrapped phase to 0 outside the mask",
    "threads": "threads per scan; 0 uses every core",
}
_SETTING_CHOICES = {"method": METHODS, "slices": SLICE_MODES}


class _Parser(argparse.ArgumentParser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words = sys.argv[1:] if args is None else args
        return super().parse_known_args(_with_vencs_joined(words), namespace)

    def error(self, message: str) -> NoReturn:
        if "required: PHASE" in message:
            message += "; put it before the options that take files"
        complain("error", f"{message} (see {self.prog} --help)")
        self.exit(2)


def build_parser() -> argparse.ArgumentParser:
    # An abbreviation that works today would stop working when a flag is added.
    parser = _Parser(prog="ilpu", description="Unwrap MRI phase.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"ilpu {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{unwrap,demo,batch}")
    for name, purpose, operands, adders in (
        (
            "unwrap",
            "unwrap one scan",
            "PHASE... -o DIR",
            (_add_scan, _add_units, _add_series, _add_derived),
        ),
        ("demo", "unwrap a generated head, and print the error", "[-o DIR]", (_add_demo,)),
        (
            "batch",
            "unwrap a cohort",
            "FOLDER [-o DIR]",
            (_add_batch, _add_units, _add_series, _add_derived),
        ),
    ):
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            usage=f"ilpu {name} {operands} [options]",
            prog=f"ilpu {name}",
            allow_abbrev=False,
        )
        _add_output(command, _DEFAULT_OUTPUTS.get(name))
        for add_flags in (*adders, _add_settings):
            add_flags(command)
    return parser


def settings_from(arguments: argparse.Namespace) -> Settings:
    return Settings(**{field.name: getattr(arguments, field.name) for field in fields(Settings)})


def options_from(arguments: argparse.Namespace) -> InputOptions:
    given = {field.name: getattr(arguments, field.name) for field in fields(InputOptions)}
    for name in ("value_range", "echo_times_ms"):
        given[name] = given[name] and tuple(given[name])
    for name in _FOR_THERMOMETRY:
        if not arguments.thermometry and given[name] != getattr(InputOptions, name):
            raise InputError(f"`{name}` has no effect without `thermometry`")
    return InputOptions(**given)


def _add_output(parser: argparse.ArgumentParser, default: str | None) -> None:
    add = parser.add_argument
    where = "folder for the results" + (f" (default: {default})" if default else "")
    add("-o", "--output", type=Path, required=default is None, metavar="DIR", help=where)
    add("--force", action="store_true", help="replace earlier results of ilpu")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _add_scan(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("inputs").add_argument
    add(
        "phase",
        type=Path,
        nargs="+",
        metavar="PHASE",
        help="NIfTI, NRRD, Analyze, MetaImage, .npy or FILE.mat[:VARIABLE], real or complex: one "
        "file, or one per echo; or a folder of those, or of DICOM",
    )
    for flags, purpose in (
        (("-m", "--magnitude"), "magnitude: one file, or one per echo"),
        (("--imaginary",), "imaginary part; PHASE is then the real part"),
        (("--mask",), "voxels to unwrap: one volume, or one per frame (default: automatic)"),
    ):
        add(*flags, type=Path, nargs="+", action="extend", metavar="FILE", help=purpose)
    add("--reference", type=Path, metavar="FILE", help="region to put on turn zero")
    add(
        "--reference-voxel",
        type=int,
        nargs=3,
        metavar=("I", "J", "K"),
        help="voxel to put on turn zero, counted from 0",
    )
    add("--pick", type=_positive, metavar="N", help="which of a folder's scans to take, as listed")
    add("--echo", type=_positive, metavar="N", help="take only this echo of a folder's scan")


def _add_demo(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(output=Path(DEMO_OUTPUT))
    parser.add_argument("--seed", type=_natural, default=0, help="another seed, another head")


def _add_batch(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("cohort")
    add = group.add_argument
    add("folder", type=Path, metavar="FOLDER", help="a BIDS tree, or a folder of dcm2niix output")
    add("--dry-run", action="store_true", help="list how the files pair up, and write nothing")
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=_positive, metavar="N", help="local processes (default: up to 4)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def _add_units(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("units (detected unless given)").add_argument
    add("--encoding", choices=ENCODINGS, metavar="NAME", help=", ".join(ENCODINGS))
    add(
        "--range",
        dest="value_range",
        type=_number,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the values that stand for -pi and pi",
    )
    add("--period", type=_number, help="one turn in the data's own units, such as Hz")
    add(
        "--venc",
        type=_numbers,
        help="velocity encoding in cm/s, or one per direction; results come back in cm/s",
    )
    add("--flip-sign", action="store_true", help="negate the phase")
    add("--output-units", choices=OUTPUT_UNITS, help="auto keeps Hz, degrees and cm/s")


def _add_series(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("series").add_argument
    add("--series", choices=SERIES_KINDS, metavar="KIND", help=", ".join(SERIES_KINDS))
    add("--frames-per-cycle", type=int, metavar="N", help="when the fourth axis holds several")
    add("--thermometry", action="store_true", help="also write the temperature change")
    add("--baseline-frame", type=int, metavar="N", help="for thermometry (default: %(default)s)")
    for name, count, metavar, purpose in (
        ("echo_times_ms", "+", "MS", "echo times in milliseconds (default: from the sidecars)"),
        ("field_strength_t", None, "TESLA", "for thermometry (default: from the sidecar)"),
        ("coefficient_ppm", None, "PPM", "for thermometry, per kelvin (default: %(default)s)"),
    ):
        add(FLAGS[name], dest=name, type=_number, nargs=count, metavar=metavar, help=purpose)
    parser.set_defaults(**{field.name: field.default for field in fields(InputOptions)})


def _add_derived(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("coils, and maps for the next step").add_argument
    for name, purpose in (
        ("combine_coils", "combine the channels first: the last axis, or one file each"),
        ("remove_offset", "echoes: write corrected.nii.gz, less the phase at TE = 0"),
        ("align_slices", "elastography: write wave.nii.gz, without the slices' lags"),
        ("remove_background", "flow, thermometry: write corrected.nii.gz, static tissue at 0"),
    ):
        add(FLAGS[name], action="store_true", help=purpose)
    add("--background-order", type=int, metavar="N", help="of that polynomial (default: 1 or 2)")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("method").add_argument
    for field in fields(Settings):
        flag, purpose = FLAGS[field.name], _SETTING_HELP[field.name]
        if isinstance(field.default, bool):
            add(flag, action="store_true", help=purpose)
            continue
        choices = _SETTING_CHOICES.get(field.name)
        add(
            flag,
            type=type(field.default),
            default=field.default,
            choices=choices,
            metavar=None if choices else "N",
            help=f"{purpose} (default: %(default)s)",
        )
    add(
        "--slicewise",
        dest="slices",
        action="store_const",
        const="slicewise",
        help="short for --slices slicewise",
    )


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"takes plain numbers such as 4.6, with spaces between several; got {text!r}"
        ) from None


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(map(_number, text.split() or [text]))


def _with_vencs_joined(words: Iterable[str]) -> list[str]:
    """`--venc` takes several numbers, yet a file or a folder may follow it."""
    joined: list[str] = []
    for word in words:
        follows = joined[-2:-1] == ["--venc"] and re.fullmatch(r"[\d.]+", word)
        if follows and not os.path.exists(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _natural(text: str, least: int = 0) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"must be a whole number from {least}; got {text!r}")
    return int(text)


def _positive(text: str) -> int:
    return _natural(text, least=1)
