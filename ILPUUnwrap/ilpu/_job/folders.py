"""The one scan to unwrap in a folder of DICOM or of converted files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from .._cohort.channels import with_channels
from .._cohort.pairing import Candidate, Inventory, find_scans
from .._cohort.walk import DICOM, LeftOut
from .._errors import InputError
from .._files import read_header
from .._files.acquisition import Acquisition
from .._files.channel_files import count_channel_files, join_channels, split_channels
from .._inputs.echo_times import listed, sidecar_times_ms
from .._inputs.sidecars import series_description
from .disk.locks import scratch_folder
from .result import OUTPUT_IMAGES

MOST_LISTED = 10


class ChoiceNeeded(InputError):
    """An error that is followed by a list to choose from."""

    def __init__(self, question: str, choices: Sequence[str]) -> None:
        super().__init__(question, choices)
        self.question, self.choices = question, choices

    def __str__(self) -> str:
        return "\n  ".join([self.question, *self.choices])


@contextmanager
def scan_in_folder(
    folder: Path, pick: int | None, echo: int | None, combine_coils: bool = False
) -> Iterator[tuple[Candidate, list[str]]]:
    """The scan, and a sentence on each thing in the folder that may be a scan too."""
    found = with_channels(find_scans(folder, outputs=OUTPUT_IMAGES), combine_coils)
    doubts = [left for left in found.left_out if left.is_notable]
    if found.scans:
        # DICOM beside converted files is most likely their source.
        yield _chosen(found, folder, pick, echo), listed_left_out(doubts, but=DICOM)
        return
    from .dicom import convert  # subprocess is slow to import

    with scratch_folder() as scratch:
        try:
            converted = with_channels(convert(folder, scratch), combine_coils)
        except InputError:
            if not found.has_images or any(left.reason == DICOM for left in doubts):
                raise
            question = f"no phase was found in {folder}; give the files themselves"
            raise ChoiceNeeded(question, listed_left_out(found.left_out)) from None
        doubts = [left for left in doubts if left.level == "failed"]
        doubts += [left for left in converted.left_out if left.level == "doubtful"]
        try:
            yield _chosen(converted, folder, pick, echo), listed_left_out(doubts)
        except InputError as error:
            if str(scratch) not in str(error):
                raise
            # The converted files are about to go, so their folder would only mislead.
            message = re.sub(re.escape(str(scratch)) + r"\S*[/\\]", "", str(error))
            raise InputError(f"in the DICOM of {folder}, {message}") from None


def listed_left_out(left_out: Sequence[LeftOut], but: str = "") -> list[str]:
    lines = [f"Left out {left.label}: {left.reason}." for left in left_out if left.reason != but]
    more = len(lines) - MOST_LISTED
    return lines[:MOST_LISTED] + [f"Left out {more} more."] * (more > 0)


def describe(candidate: Candidate) -> str:
    acquisition = candidate.acquisition
    try:
        header = read_header(acquisition.phase[0])
        facts = [" x ".join(map(str, (*header.grid.size, *header.frame_shape)))]
    except InputError:
        facts = ["unreadable"]
    if description := series_description(acquisition.phase[0]):
        facts.insert(0, f'"{description}"')
    if channels := count_channel_files(acquisition.phase):
        facts.append(f"{channels} channels")
    source = acquisition.source()
    if times := source.sidecar.difference_times_ms or sidecar_times_ms(source):
        facts.append(f"TE {listed(tuple(dict.fromkeys(times)))} ms")
    if acquisition.imaginary:
        facts.append("real and imaginary")
    elif candidate.is_whole:
        facts.append("phase and magnitude in one")
    else:
        facts.append("with magnitude" if acquisition.magnitude else "no magnitude")
    return f"{candidate.name.as_posix()}: {'; '.join(facts)}"


def _chosen(found: Inventory, folder: Path, pick: int | None, echo: int | None) -> Candidate:
    candidates = found.scans
    if not candidates:
        raise InputError(f"{folder} holds DICOM, but no phase, nor real and imaginary images")
    if (pick is None and len(candidates) > 1) or (pick or 1) > len(candidates):
        lines = [f"{number}  {describe(scan)}" for number, scan in enumerate(candidates, 1)]
        has_channels = any(
            "`combine_coils`" in text for scan in candidates for text in scan.notices
        )
        advice = "add `combine_coils` to combine the channels of a coil, or " * has_channels
        raise ChoiceNeeded(f"{advice}choose a scan of {folder} with `pick` N:", lines)
    candidate = candidates[(pick or 1) - 1]
    if candidate.problem:
        raise InputError(f"{candidate.name} cannot be used: {candidate.problem}")
    if echo is None:
        return candidate
    channels = [_one_echo(channel, echo) for channel in split_channels(candidate.acquisition)]
    return replace(candidate, acquisition=join_channels(channels))


def _one_echo(scan: Acquisition, echo: int) -> Acquisition:
    if echo > len(scan.phase):
        raise InputError(f"`echo` {echo} was asked for, but the scan has {len(scan.phase)}")

    def only(paths: tuple[Path, ...]) -> tuple[Path, ...]:
        return paths[echo - 1 : echo] if len(paths) == len(scan.phase) else paths

    return replace(
        scan, phase=only(scan.phase), magnitude=only(scan.magnitude), imaginary=only(scan.imaginary)
    )
