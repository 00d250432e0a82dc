"""Tables with a column for each method, which name every row that the default loses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .markdown import number, paragraphs, table
from .methods import DEFAULT, LABELS, METHODS, runnable
from .phantoms import Case

Figures = Mapping[str, float]  # by the method's label; lower is better


@dataclass(frozen=True)
class Row:
    name: str
    figures: Figures
    extra: Sequence[str | float] = ()

    def cells(self) -> list[str | float]:
        best = number(min(self.figures.values()))
        shown = [m.obstacle() or self._shown(m.label) for m in METHODS]
        return [self.name, *(f"**{c}**" if c == best else c for c in shown), *self.extra]

    def _shown(self, label: str) -> str:
        return number(self.figures[label]) if label in self.figures else "not run"

    def winner(self) -> str | None:
        """The best method, if it beats the default by enough to show in the table."""
        best = min(self.figures, key=self.figures.__getitem__)
        return None if number(self.figures[best]) == number(self.figures[DEFAULT.label]) else best


def comparison(title: str, rows: Sequence[Row], extra: Sequence[str] = ()) -> str:
    losses = [f"*{row.name}* to {row.winner()}" for row in rows if row.winner()]
    return paragraphs(
        table([title, *LABELS, *extra], (row.cells() for row in rows)),
        f"The default loses {'; '.join(losses)}." if losses else "The default loses no row.",
    )


def wrong_percents(case: Case) -> dict[str, float]:
    return {m.label: case.wrong_percent(m.solve(case)) for m in runnable(case.phase.ndim)}


def by_method(runs: Sequence[Figures]) -> dict[str, np.ndarray]:
    return {label: np.array([run[label] for run in runs]) for label in runs[0]}


def means(runs: Sequence[Figures]) -> dict[str, float]:
    return {label: float(values.mean()) for label, values in by_method(runs).items()}
