"""Parse, dispatch, and turn whatever stops a run into one line and an exit status."""

from __future__ import annotations

import importlib
import io
import sys
from collections.abc import Sequence

from .._errors import Cancelled, InputError
from .._job.flag_names import with_flags
from .._job.folders import ChoiceNeeded
from .flags import build_parser
from .interrupts import stoppable
from .messages import complain

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # file names outside the code page
    arguments = build_parser().parse_args(argv)
    try:
        with stoppable():
            # Imported late, so that --help is quick and Ctrl-C is already handled.
            command = importlib.import_module(f".{arguments.command}", __package__)
            return command.run(arguments)
    except ChoiceNeeded as error:
        return _fail(with_flags(error.question), BAD_INPUT, error.choices)
    except InputError as error:
        return _fail(with_flags(str(error)), BAD_INPUT)
    except (KeyboardInterrupt, Cancelled):
        return _fail("interrupted; nothing is left half-written", INTERRUPTED)
    except MemoryError:
        return _fail("there is not enough memory for this scan", FAILED)
    except OSError as error:
        return _fail(str(error), FAILED)


def _fail(message: str, status: int, details: Sequence[str] = ()) -> int:
    complain("error", message, details)
    return status
