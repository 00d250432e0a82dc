"""Parse, dispatch, and turn whatever stops a run into one line and an exit status.

This file imports next to nothing, so that Ctrl-C is handled from the start.
"""

from __future__ import annotations

import importlib
import io
import sys
from collections.abc import Sequence
from contextlib import suppress

from .._errors import Cancelled, InputError
from .._job.signals import uninterrupted
from .interrupts import stop_requested, stoppable
from .messages import complain, described
from .start_up import load_numpy

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    with stoppable():
        try:
            return _run(argv)
        except (KeyboardInterrupt, Exception) as error:
            # A library that is interrupted while it loads may raise anything.
            if stop_requested.is_set() or isinstance(error, (KeyboardInterrupt, Cancelled)):
                return _fail("interrupted; nothing is left half-written", INTERRUPTED)
            if isinstance(error, InputError):
                return _refuse(error)
            if described(error) or isinstance(error, (OSError, ImportError)):
                return _fail(described(error) or " ".join(str(error).split()), FAILED)
            raise


def _run(argv: Sequence[str] | None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # file names outside the code page
    with uninterrupted():
        load_numpy()
        from .flags import build_parser
    arguments = build_parser().parse_args(argv)
    with uninterrupted():
        command = importlib.import_module(f".{arguments.command}", __package__)
    return command.run(arguments)


def _refuse(error: InputError) -> int:
    from .._job.flag_names import with_flags
    from .._job.folders import ChoiceNeeded

    if isinstance(error, ChoiceNeeded):
        return _fail(with_flags(error.question), BAD_INPUT, error.choices)
    return _fail(with_flags(str(error)), BAD_INPUT)


def _fail(message: str, status: int, details: Sequence[str] = ()) -> int:
    with suppress(OSError):  # the terminal may have hung up
        complain("error", message, details)
    return status
