"""Which scans each derived map is for."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..._errors import InputError
from ..._series.maps.harmonic import FEWEST_FRAMES
from ..options import InputOptions
from ..scan import Scan
from ..stated import stated_options

_PURPOSES = {
    "remove_offset": "the echoes of a multi-echo scan",
    "remove_background": "flow, with `venc`, or `thermometry`",
    "align_slices": f"elastography: `series` periodic, with {FEWEST_FRAMES} or more frames a cycle",
}
DERIVED_OPTIONS = tuple(_PURPOSES)


def options_that_fit(scan: Scan, options: InputOptions) -> tuple[str, ...]:
    """Those of `DERIVED_OPTIONS` that are for this arranged scan."""
    kind, is_flow = scan.arranged.kind, stated_options(scan, options).venc is not None
    frames = options.frames_per_cycle or len(scan.phase)
    fits = {
        "remove_offset": kind == "echoes",
        "remove_background": is_flow or options.thermometry,
        "align_slices": kind == "periodic" and not is_flow and frames >= FEWEST_FRAMES,
    }
    return tuple(name for name in DERIVED_OPTIONS if fits[name])


def suited_options(
    scan: Scan, options: InputOptions, only_what_fits: bool
) -> tuple[InputOptions, list[str]]:
    """Refuse a map that this arranged scan cannot give, or else leave it out with a notice."""
    fitting, kind = options_that_fit(scan, options), scan.arranged.kind
    unfit = [name for name in DERIVED_OPTIONS if getattr(options, name) and name not in fitting]
    found = "a single volume" if kind is None else f"a series of kind {kind}"
    found = found if options.venc is None else "flow"
    if unfit and not only_what_fits:
        raise InputError(f"`{unfit[0]}` is for {_PURPOSES[unfit[0]]}; but `phase` is {found}")
    changes: dict[str, Any] = dict.fromkeys(unfit, False)
    if "remove_background" in unfit:
        changes["background_order"] = None
    notices = [f"`{name}` was not applied, as this is {found}." for name in unfit]
    return replace(options, **changes), notices
