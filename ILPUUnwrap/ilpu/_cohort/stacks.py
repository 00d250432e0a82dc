"""Images as their names and sidecars describe them, gathered into the frames of one series."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .._files.names import Name
from .._inputs import Sidecar

# Siemens numbers the phase series just after its magnitude, or after a filtered copy of that.
FURTHEST_SERIES = 2
WHOLE = "whole signal"
_PHASE_WORDS = {"ph", "pha", "phs", "phase"}
_MAGNITUDE_WORDS = {"mag", "magn", "magnitude", "abs", "modulus"}
_PART_WORDS = _PHASE_WORDS | _MAGNITUDE_WORDS | {"m", "p", "real", "imag", "imaginary"}


@dataclass(frozen=True, eq=False)
class Entry:
    """One image. `key` is the caller's own: a path, or a node.

    `part` overrules the name and the sidecar; WHOLE is for an image that needs no partner.
    `description` is the series' free text, and `clock_s` its time of acquisition in the day.
    """

    key: Any
    name: Name
    sidecar: Sidecar
    part: str | None = None
    description: str = ""
    clock_s: float | None = None

    @property
    def declared_part(self) -> str | None:
        if self.part or self.name.part == "phase and magnitude":
            return self.part or WHOLE
        return self.name.part if self.name.is_bids else self.sidecar.part or self.name.part

    @property
    def frame(self) -> tuple[float, int]:
        return self.name.echo, self.name.trigger

    @cached_property
    def words(self) -> list[str]:
        """Those of its name, without the series' number."""
        group = self.name.group[: len(self.name.group) - len(self.name.clash)]
        words, number = _words(group), self.sidecar.series_number
        return [word for word in words if not (word.isdecimal() and int(word) == number)]

    @cached_property
    def kin(self) -> tuple[str, ...]:
        """What the parts of one acquisition have in common, when each is a series of its own."""
        return tuple(word for word in self.words if word not in _PART_WORDS)

    @property
    def speaks_of_phase(self) -> bool:
        said = {*self.words, *_words(self.description)}
        return self.name.part == "phase" or bool(said & _PHASE_WORDS)


@dataclass(frozen=True, eq=False)
class Stack:
    """The frames of one part of one acquisition, in order."""

    entries: tuple[Entry, ...]

    @property
    def first(self) -> Entry:
        return self.entries[0]

    @cached_property
    def part(self) -> str:
        return self.first.declared_part or "magnitude"

    @property
    def number(self) -> int | None:
        return self.first.sidecar.series_number

    @cached_property
    def frames(self) -> set[tuple[float, int]]:
        return {entry.frame for entry in self.entries}

    @cached_property
    def times(self) -> set[float]:
        sidecars = [entry.sidecar for entry in self.entries]
        return {round(t, 2) for s in sidecars for t in (*s.echo_times_ms, *s.difference_times_ms)}


def stacks_of(entries: Sequence[Entry]) -> list[Stack]:
    entries = _with_twins_told_apart(entries)
    # dcm2niix hands out its letters in no particular order, so only series numbers tell them apart.
    clashing = {entry.name.group[:-1] for entry in entries if entry.name.clash}
    groups: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    rivals: Counter[tuple[object, ...]] = Counter()
    for entry in entries:
        name, number = entry.name, entry.sidecar.series_number
        part = entry.declared_part or "magnitude"
        family = name.group[:-1] if name.clash else name.group
        key: tuple[object, ...] = (
            name.group,
            name.label if name.is_bids and part == "phase" else "",
        )
        if family in clashing and number is not None:
            key = (family, number)
        key += (part, entry.sidecar.units == "Hz", name.echo > 0)
        rivals[key, entry.frame] += 1  # x_ph and x_phase are two scans, not two frames
        groups[key, rivals[key, entry.frame]].append(entry)
    stacks = [Stack(tuple(sorted(group, key=lambda e: e.frame))) for group in groups.values()]
    return [part for stack in _with_echoes_joined(stacks) for part in _one_series_each(stack)]


def series_gap(one: Sidecar, other: Sidecar) -> int | None:
    """How many series `one` comes after `other`; 0 for parts of one, None if it is not known."""
    first, second = one.series_number, other.series_number
    if first is None or second is None:
        return None
    vendor = one.vendor or other.vendor
    if vendor == "Philips" and first // 100 == second // 100 > 0:
        return 0  # 301, 302 and 303 are reconstructions of scan 3
    if vendor == "GE" and max(first, second) // 100 == min(first, second):
        return 0  # 500 and 501 are made from series 5
    if vendor in ("Siemens", None) and all(
        n > 1000 and 0 < n % 1000 < 100 for n in (first, second)
    ):
        return first // 1000 - second // 1000  # XA splits series 9 into 9001, 9002...
    return first - second


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text.lower())


def _with_twins_told_apart(entries: Sequence[Entry]) -> list[Entry]:
    """The word "phase" proves nothing ("in phase"), unless a twin has "magnitude" in its place."""

    def blanked(entry: Entry, part_words: set[str]) -> set[tuple[str, ...]]:
        texts = (entry.words, _words(entry.description))
        marked = [words for words in texts if part_words.intersection(words)]
        return {tuple("" if word in part_words else word for word in words) for words in marked}

    magnitudes = [e for e in entries if e.declared_part in (None, "magnitude")]
    twins = {words for entry in magnitudes for words in blanked(entry, _MAGNITUDE_WORDS)}
    return [
        replace(entry, part="phase")
        if not (entry.declared_part or entry.name.is_bids) and blanked(entry, _PHASE_WORDS) & twins
        else entry
        for entry in entries
    ]


def _with_echoes_joined(stacks: list[Stack]) -> list[Stack]:
    """Some scanners give each echo a series of its own, and so a name of its own."""
    joined = dict(enumerate(stacks))
    by_number = sorted(joined, key=lambda i: (stacks[i].number or 0, stacks[i].first.name.echo))
    for place, index in enumerate(by_number):
        for earlier in reversed(by_number[:place]):
            if earlier in joined and _continues(joined[earlier], stacks[index]):
                joined[earlier] = Stack(joined[earlier].entries + joined.pop(index).entries)
                break
    return list(joined.values())


def _continues(earlier: Stack, later: Stack) -> bool:
    last, following = earlier.entries[-1], later.first
    if following.name.is_bids or following.name.echo <= max(last.name.echo, 1):
        return False
    if (earlier.part, last.kin, last.sidecar.units) != (
        later.part,
        following.kin,
        following.sidecar.units,
    ):
        return False
    gap = series_gap(following.sidecar, last.sidecar)
    if gap is None or not (earlier.times and later.times) or max(earlier.times) >= min(later.times):
        return False
    is_next = last.name.echo > 0 and following.name.echo == last.name.echo + 1
    return gap == 0 or (is_next and gap <= FURTHEST_SERIES)


def _one_series_each(stack: Stack) -> list[Stack]:
    """Echoes at several trigger times are a series of echoes for each time."""
    triggers = sorted({entry.name.trigger for entry in stack.entries})
    echoes = {entry.name.echo for entry in stack.entries}
    if len(stack.entries) in (len(echoes), len(triggers)):
        return [stack]
    return [Stack(tuple(e for e in stack.entries if e.name.trigger == time)) for time in triggers]
