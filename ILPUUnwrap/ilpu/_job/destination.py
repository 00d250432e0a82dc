"""Where one scan's results go. They appear together and whole, or not at all."""

from __future__ import annotations

import glob
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from .._errors import InputError
from .report import read_report
from .signals import uninterrupted

ALWAYS_WRITTEN = ("unwrapped", "offsets", "mask", "quality", "preview", "report")
SOMETIMES_WRITTEN = ("radians", "fieldmap", "harmonic", "amplitude", "temperature")
_EXTENSIONS = {"preview": ".png", "report": ".json"}


@dataclass(frozen=True)
class Destination:
    """Files are called prefix + output + suffix, so that BIDS scans can share a folder."""

    folder: Path
    prefix: str = ""
    suffix: str = ""

    def path(self, output: str) -> Path:
        extension = _EXTENSIONS.get(output, ".nii.gz")
        return self.folder / f"{self.prefix}{output}{self.suffix}{extension}"

    @contextmanager
    def staged(self, inputs: Iterable[Path], force: bool) -> Iterator[Destination]:
        """A hidden twin to write to. If the block ends well, its files take their places."""
        inputs = [path for path in inputs if path.exists()]
        created = [folder for folder in (self.folder, *self.folder.parents) if not folder.exists()]
        staging = None
        try:
            _require_free([self.path(output) for output in ALWAYS_WRITTEN], inputs, force)
            self.folder.mkdir(parents=True, exist_ok=True)
            staging = Path(tempfile.mkdtemp(prefix=self._staging_prefix, dir=self.folder))
            yield Destination(staging, self.prefix, self.suffix)
            _require_free([self.folder / path.name for path in staging.iterdir()], inputs, force)
            with uninterrupted():
                self._move_in(staging, inputs)
        except OSError as error:
            is_file = isinstance(error, (FileExistsError, NotADirectoryError))
            cause = "a file is in the way" if is_file else error.strerror or str(error)
            raise InputError(f"cannot write to the folder {self.folder}: {cause}") from None
        finally:
            if staging is not None:
                shutil.rmtree(staging, ignore_errors=True)
            # Parents may be shared with another worker, who is about to write there.
            for folder in created[:1] if not self.prefix else ():
                with suppress(OSError):
                    folder.rmdir()

    def remove_leftovers(self) -> None:
        """Remove what a killed process could not."""
        for folder in self.folder.glob(glob.escape(self._staging_prefix) + "*"):
            shutil.rmtree(folder, ignore_errors=True)

    @property
    def _staging_prefix(self) -> str:
        return f".{self.prefix}partial{self.suffix}."

    def _move_in(self, staging: Path, inputs: list[Path]) -> None:
        """The report goes first and comes back last: while it is there, the rest belongs to it."""
        report = self.path("report")
        earlier = None
        with suppress(InputError):
            earlier = read_report(report)
        report.unlink(missing_ok=True)
        for output in SOMETIMES_WRITTEN:
            path = self.path(output)
            if earlier and output in earlier["outputs"] and not _is_among(path, inputs):
                path.unlink(missing_ok=True)
        for path in sorted(staging.iterdir(), key=lambda path: path.name == report.name):
            path.replace(self.folder / path.name)


def _require_free(paths: list[Path], inputs: list[Path], force: bool) -> None:
    for path in paths:
        if _is_among(path, inputs):
            raise InputError(
                f"{path} is an input, and would be overwritten; choose another `output`"
            )
        if path.is_dir():
            raise InputError(
                f"{path} is a folder, where a result has to go; choose another `output`"
            )
        if path.exists() and not force:
            raise InputError(
                f"{path} already exists; add `force` to replace it, or change `output`"
            )


def _is_among(path: Path, others: list[Path]) -> bool:
    return path.exists() and any(path.samefile(other) for other in others)
