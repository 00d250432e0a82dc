"""Where one scan's results go, and which of the files there are ilpu's own."""

from __future__ import annotations

import filecmp
import os
import re
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..._errors import InputError
from ..._files.reading import PIECE_BYTES
from ..report import Report, read_report
from ..result import OUTPUT_IMAGES
from ..signals import uninterrupted
from .exchange import exchange, settle
from .locks import LOCK, Busy, locked

_EXTENSIONS = {"preview": ".png", "report": ".json"}
# Few others would write all of these, so together they mark a result that has lost its report.
_TELLTALE = ("unwrapped", "offsets", "quality")


@dataclass(frozen=True)
class Destination:
    """Files are called prefix + output + suffix, so that BIDS scans can share a folder.

    `notices` gathers what the user should know of the folder; the report does not hold those.
    """

    folder: Path
    prefix: str = ""
    suffix: str = ""
    notices: list[str] = field(default_factory=list, compare=False)

    @property
    def is_bids(self) -> bool:
        return bool(self.prefix)

    def path(self, output: str, extension: str | None = None) -> Path:
        extension = extension or _EXTENSIONS.get(output, ".nii.gz")
        return self.folder / f"{self.prefix}{self.label(output)}{self.suffix}{extension}"

    def label(self, output: str) -> str:
        """In BIDS an underscore would end the label, and make fieldmap_error a second fieldmap."""
        return output.replace("_", "") if self.is_bids else output

    def checksums(self) -> dict[str, str | None]:
        """Of a staging folder's files, for the report; without the prefix, which names people."""
        return {self._key(path): _checksum(path) for path in sorted(self.folder.iterdir())}

    def listed_by(self, report: Report) -> dict[Path, bool]:
        """The files of a report, each with whether it is still there as it was written."""
        if "files" in report:
            named = {key.partition("."): value for key, value in report["files"].items()}
            paths = {self.path(name, f".{end}"): value for (name, _, end), value in named.items()}
            return {path: _checksum(path) == value for path, value in paths.items()}
        # Version 1 has no checksums, but it was written after its images.
        written = self.path("report").stat().st_mtime_ns
        paths = dict.fromkeys(map(self.path, (*report["outputs"], "preview")), "")
        return {path: path.is_file() and path.stat().st_mtime_ns <= written for path in paths}

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other runs out, and clear up after any that was killed."""
        with writing_to(self.folder), locked(self._lock):
            for staging in self._leftovers():
                settle(staging)
            yield

    @contextmanager
    def staged(self, inputs: Iterable[Path], force: bool) -> Iterator[Destination]:
        """Claim the folder and stage a result, which replaces nothing without `force`."""
        with self.claimed(), self.replacing(inputs, replace_own=force, force=force) as staging:
            yield staging

    @contextmanager
    def replacing(
        self, inputs: Iterable[Path], replace_own: bool, force: bool
    ) -> Iterator[Destination]:
        """A hidden twin to write to. If the block ends well, its files take their places.

        The caller has claimed the folder. `force` also moves the files of others, and keeps them.
        """
        inputs = [path for path in inputs if path.exists()]
        certain = [*map(self.path, (*_TELLTALE, "mask", *_EXTENSIONS))]
        self._make_way(certain, inputs, replace_own, force)  # before the work, not only after it
        staging = None
        try:
            with uninterrupted():
                staging = Path(tempfile.mkdtemp(prefix=self._staging_prefix, dir=self.folder))
            yield Destination(staging, self.prefix, self.suffix)
            targets = [self.folder / name for name in os.listdir(staging)]
            dropped, kept = self._make_way(targets, inputs, replace_own, force, staging)
            with uninterrupted():
                self._exchange(staging, dropped, kept)
        finally:
            if staging is not None and staging.exists():
                with uninterrupted():
                    settle(staging)
        self.notices.extend(
            f"{path.name} is not from this run; ilpu left it there."
            for path in map(self.path, OUTPUT_IMAGES)
            if path.is_file() and path not in targets
        )

    def tidy(self) -> None:
        """Clear up after a killed run, unless a living one is at work."""
        with suppress(InputError, OSError):
            if self._lock.exists() or self._leftovers():
                with self.claimed():
                    pass

    @property
    def _lock(self) -> Path:
        return self.folder / f"{LOCK}{'-' * self.is_bids}{self.prefix}{self.suffix}"

    @property
    def _staging_prefix(self) -> str:
        return f".{self.prefix}partial{self.suffix}."

    def _leftovers(self) -> list[Path]:
        pattern = re.compile(re.escape(self._staging_prefix) + "[a-z0-9_]{8}")
        found = [path for path in self.folder.iterdir() if pattern.fullmatch(path.name)]
        return [path for path in found if path.is_dir() and not path.is_symlink()]

    def _key(self, path: Path) -> str:
        name, _, extension = path.name.removeprefix(self.prefix).partition(".")
        return f"{name.removesuffix(self.suffix)}.{extension}"

    def _make_way(
        self,
        targets: list[Path],
        inputs: list[Path],
        replace_own: bool,
        force: bool,
        staging: Path | None = None,
    ) -> tuple[list[Path], list[Path]]:
        """The files to delete, and those to keep aside. Raises if one may not be moved."""
        in_the_way = [path for path in targets if os.path.lexists(path)]
        for path in in_the_way:
            _require_movable(path, inputs, replace_own)
        if not replace_own:
            return [], []
        earlier, is_orphaned = self._earlier()
        for path in in_the_way:
            is_repeated = staging is not None and _same_bytes(path, staging / path.name)
            if is_repeated or (path.is_file() and not path.stat().st_size):
                earlier[path] = True
            if not (earlier.get(path) or force or is_orphaned):
                how = "was changed after ilpu wrote it" if path in earlier else "is not ilpu's"
                raise InputError(f"{path} {how}; move it, or add `force` to have it kept aside")
        usual = {self.path(name, end) for name in OUTPUT_IMAGES for end in (".nii.gz", ".json")}
        stale = [p for p in earlier if p in usual and p.is_file() and not _is_among(p, inputs)]
        leaving = list(dict.fromkeys(in_the_way + stale))
        return [p for p in leaving if earlier.get(p)], [p for p in leaving if not earlier.get(p)]

    def _earlier(self) -> tuple[dict[Path, bool], bool]:
        """The files of the earlier result, each with whether it is surely ilpu's and unchanged.

        Also whether that result has no report to say so.
        """
        sidecars = [self.path(name, ".json") for name in OUTPUT_IMAGES if self.is_bids]
        earlier = {path: True for path in sidecars if _is_our_sidecar(path)}
        with suppress(InputError):
            report = read_report(self.path("report"))
            earlier[self.path("report")] = True
            if report:
                return earlier | self.listed_by(report), False
        is_orphaned = sum(self.path(name).is_file() for name in _TELLTALE) > 1
        images = map(self.path, (*OUTPUT_IMAGES, "preview") if is_orphaned else ())
        return dict.fromkeys(images, False) | earlier, is_orphaned

    def _exchange(self, staging: Path, dropped: list[Path], kept: list[Path]) -> None:
        try:
            exchange(staging, self.path("report").name, dropped, kept)
        except OSError as error:
            settle(staging)
            path = self.folder / Path(error.filename or "").name
            raise InputError(
                f"cannot replace {path}: {error.strerror}. Is it open in another program? "
                "The folder is as it was"
            ) from None
        if place := settle(staging):
            names = ", ".join(sorted(path.name for path in kept))
            self.notices.append(f"Not known to be ilpu's own, so kept in {place.name}: {names}.")


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Name the folder in whatever keeps the block from writing there."""
    try:
        yield
    except Busy:
        raise InputError(
            f"another ilpu is writing to {folder}; wait for it, or choose another `output`"
        ) from None
    except OSError as error:
        is_file = isinstance(error, (FileExistsError, NotADirectoryError))
        cause = "a file is in the way" if is_file else error.strerror or str(error)
        raise InputError(f"cannot write to the folder {folder}: {cause}") from None


def _require_movable(path: Path, inputs: list[Path], may_replace: bool) -> None:
    if _is_among(path, inputs):
        raise InputError(f"{path} is an input, and would be overwritten; choose another `output`")
    if path.is_dir():
        raise InputError(f"{path} is a folder, where a result has to go; choose another `output`")
    if not may_replace:
        raise InputError(f"{path} already exists; add `force` to replace it, or change `output`")


def _is_among(path: Path, others: list[Path]) -> bool:
    return path.exists() and any(path.samefile(other) for other in others)


def _is_our_sidecar(path: Path) -> bool:
    """A batch adds sidecars to the results of 0.1.0, whose reports do not list them."""
    return path.is_file() and b'"Name": "ilpu"' in path.read_bytes()


def _same_bytes(path: Path, other: Path) -> bool:
    try:
        return filecmp.cmp(path, other, shallow=False)
    except OSError:
        return False


def _checksum(path: Path) -> str | None:
    """Size and CRC-32: enough to notice an edit, and quick beside the writing."""
    size = checksum = 0
    try:
        with path.open("rb") as stream:
            while piece := stream.read(PIECE_BYTES):
                size, checksum = size + len(piece), zlib.crc32(piece, checksum)
    except OSError:
        return None
    return f"{size}:{checksum:08x}"
