"""Scenarios beside the base case: as rows to show, as `scenarios.parquet`, and as a page."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from tasks.ask.outcomes import EXTRA_COST, UNPLANNED, Outcome
from tasks.ask.scenarios import BASE
from tasks.common.wording import counted, money, number
from tasks.publish.atomic import whole_file
from tasks.publish.folder import write_table
from tasks.publish.report.page import render
from tasks.schema.outputs import NUMBER, TEXT, Run
from tasks.schema.settings import Settings

SCENARIOS = pa.schema(
    {"run_id": TEXT, "plant": TEXT, "scenario": TEXT, "name": TEXT, "value": NUMBER, "unit": TEXT}
)


@dataclass(frozen=True)
class Comparison:
    settings: Settings
    outcomes: dict[str, Outcome]
    """By scenario, the base case first."""
    failures: dict[str, str]
    """Why a scenario has no plan."""

    @property
    def shown(self) -> list[str]:
        """The figures that matter most."""
        figures = *map(str, self.settings.objectives), "makespan", "tardiness", "late_orders"
        return list(dict.fromkeys([*figures, "cost"] if self.largest("cost") else figures))

    def value(self, scenario: str, figure: str) -> float | None:
        found = self.outcomes[scenario].figures.get(figure)
        return found.value if found else None

    def largest(self, figure: str) -> float:
        return max(self.value(scenario, figure) or 0 for scenario in self.outcomes)

    def unit(self, figure: str) -> str:
        return next(o.figures[figure].unit for o in self.outcomes.values() if figure in o.figures)

    def ranked(self) -> "Comparison":
        """Sort the scenarios by their gain in the base case's objectives, the largest first."""
        deciding = UNPLANNED, *self.settings.objectives
        changes = {name: [self._change(name, figure) for figure in deciding] for name in self.outcomes}
        order = sorted(self.outcomes, key=lambda name: (name != BASE, changes[name]))
        return Comparison(self.settings, {name: self.outcomes[name] for name in order}, self.failures)

    def gain(self, scenario: str) -> str:
        """Say how a scenario fares, and what its extra shifts and people cost."""
        if scenario == BASE:
            return ""
        if (extra := self.outcomes[scenario].figures.get(EXTRA_COST)) is None:
            return self._verdict(scenario)
        unpriced = "no price is known" if extra.value is None else "none of the extra work has a price"
        price = f"the extra work costs {money(extra.value)}" if extra.value else unpriced
        return f"{self._verdict(scenario)}; {price}"

    def _verdict(self, scenario: str) -> str:
        """The first objective that differs, and what that is traded against."""
        # A plan that leaves orders out is not a shorter plan.
        if more := self._change(scenario, UNPLANNED):
            lines = counted(self.value(scenario, UNPLANNED) or 0, "order line")
            return f"{'worse' if more > 0 else 'better'}: {lines} unplanned"
        changes = [(name, by) for name in self.settings.objectives if (by := self._change(scenario, name))]
        if not changes:
            return "the same"
        first = changes[0][1]
        told = [changes[0], *[(name, by) for name, by in changes if by * first < 0][:1]]
        words = (f"{name} {'up' if by > 0 else 'down'} {number(abs(by))}" for name, by in told)
        return f"{'worse' if first > 0 else 'better'}: {', but '.join(words)}"

    def write(self, out: Path) -> None:
        marks = {"run_id": Run.new("what-if").run_id, "plant": self.settings.name}
        rows = [
            {**marks, "scenario": scenario, "name": name, "value": value, "unit": unit}
            for scenario, outcome in self.outcomes.items()
            for name, (value, unit) in outcome.figures.items()
        ]
        page = render("scenarios.html", comparison=self, figures=list(dict.fromkeys(r["name"] for r in rows)))
        out.mkdir(parents=True, exist_ok=True)
        write_table(pa.Table.from_pylist(rows, SCENARIOS), out / "scenarios.parquet")
        with whole_file(out / "scenarios.html") as unfinished:
            unfinished.write_bytes(page)

    def _change(self, scenario: str, figure: str) -> float:
        return round((self.value(scenario, figure) or 0) - (self.value(BASE, figure) or 0), 5)
