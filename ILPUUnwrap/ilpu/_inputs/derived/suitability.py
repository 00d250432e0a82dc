"""Which scans each derived map is for."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..._errors import InputError
from ..._series.maps.harmonic import FEWEST_FRAMES
from ..options import InputOptions
from ..scan import Scan


def suited_options(
    scan: Scan, options: InputOptions, only_what_fits: bool
) -> tuple[InputOptions, list[str]]:
    """Refuse a map that this arranged scan cannot give, or else leave it out with a notice."""
    kind = scan.arranged.kind
    is_flow = options.venc is not None
    found = "a single volume" if kind is None else "flow" if is_flow else f"a series of kind {kind}"
    frames = options.frames_per_cycle or len(scan.phase)
    needs = {
        "remove_offset": (kind == "echoes", "the echoes of a multi-echo scan"),
        "remove_background": (
            is_flow or options.thermometry,
            "flow, with `venc`, or `thermometry`",
        ),
        "align_slices": (
            kind == "periodic" and not is_flow and frames >= FEWEST_FRAMES,
            f"elastography: `series` periodic, with {FEWEST_FRAMES} or more frames to a cycle",
        ),
    }
    unfit = [name for name, (fits, _) in needs.items() if getattr(options, name) and not fits]
    if unfit and not only_what_fits:
        raise InputError(f"`{unfit[0]}` is for {needs[unfit[0]][1]}; but `phase` is {found}")
    changes: dict[str, Any] = dict.fromkeys(unfit, False)
    if "remove_background" in unfit:
        changes["background_order"] = None
    notices = [f"`{name}` was not applied, as this is {found}." for name in unfit]
    return replace(options, **changes), notices
