"""The true curves: Richardson's equations at T = 0 and Monte Carlo above, saved point by point."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fockcheck.exact.qmc import odd_even_difference
from fockcheck.models.errors import FockcheckError
from fockcheck.reports.output import generator
from fockcheck.reports.paper_figures.curves import (
    DIFFERENCE,
    MODELS,
    PARITIES,
    TRUTH,
    Key,
    Sample,
    ensemble_of,
    mean_number,
)
from fockcheck.reports.paper_figures.workers import finishing
from fockcheck.reports.solving import solve
from fockcheck.reports.sweeps.journal import open_journal
from fockcheck.reports.sweeps.tasks import Point, key_of

FOLDER = "reference"
TEMPERATURES = dict.fromkeys(MODELS, (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8))
# Standard errors of ⟨H⟩ and of the odd-even difference that take a few seconds a point.
_PRECISION = {"nucleus": 0.01, "island": 0.05, "grain": 0.015, DIFFERENCE: 0.0075}
_SYSTEMS = (*PARITIES, DIFFERENCE)
_QUANTITIES = ("energy", "entropy", "free_energy", "specific_heat", "pair_correlation")


@dataclass(frozen=True)
class _Task:
    """One point. Its `place` counts its temperature, its model and its system."""

    place: tuple[int, int, int]
    key: Key
    temperature: float
    precision: float
    seed: int

    def __call__(self) -> Point:
        """Its record for the journal. An error is recorded, not raised, so that it loses nothing else."""
        head = {"method": TRUTH, "place": self.place, "model": self.key.model, "system": self.key.system}
        try:
            content = self._difference() if self.key.system == DIFFERENCE else self._system()
            status = "converged" if content.pop("converged") else "unconverged"
        except FockcheckError as error:
            status, content = "failed", {"values": {}, "note": str(error)}
        return head | {"temperature": self.temperature, "status": status} | content

    def _sampling(self) -> dict[str, Any]:
        # A seed of its own makes each point independent of the others.
        seed = int(np.random.SeedSequence(self.seed, spawn_key=self.place).generate_state(1)[0])
        return {"seed": seed, "precision": self.precision}

    def _system(self, parity: str | None = None) -> dict[str, Any]:
        ensemble = ensemble_of(self.key.model, parity or self.key.system, projected=True)
        method, options = ("qmc", self._sampling()) if self.temperature else ("richardson", {})
        result = solve(self.key.model, method, temperature=self.temperature, ensemble=ensemble, **options)
        found = {name: getattr(result, name, result.details.get(name)) for name in _QUANTITIES}
        values = {name: float(v) for name, v in found.items() if v is not None and np.isfinite(v)}
        return {
            "converged": result.converged,
            "values": values,
            "errors": {name: float(error) for name, error in (result.errors or {}).items() if name in values},
            "note": "; ".join(result.notes),
        }

    def _difference(self) -> dict[str, Any]:
        if not self.temperature:
            even, odd = map(self._system, PARITIES)
            return {
                "converged": even["converged"] and odd["converged"],
                "values": {"free_energy": odd["values"]["energy"] - even["values"]["energy"]},
                "note": odd["note"] or even["note"],
            }
        numbers: dict[str, Any] = {parity: mean_number(self.key.model, parity) for parity in PARITIES}
        found = odd_even_difference(
            self.key.model, temperature=self.temperature, **numbers, **self._sampling()
        )
        return {
            "converged": found.converged,
            "values": {"free_energy": found.value},
            "errors": {"free_energy": found.error},
            "note": "; ".join(found.notes),
        }


def _tasks(precision: float | None, seed: int) -> Iterator[_Task]:
    for row, model in enumerate(MODELS):
        for column, system in enumerate(_SYSTEMS):
            error = precision or _PRECISION.get(system, _PRECISION[model])
            for index, temperature in enumerate(TEMPERATURES[model]):
                yield _Task((index, row, column), Key(model, TRUTH, system), temperature, error, seed)


def reference_samples(folder: Path, precision: float | None, seed: int, jobs: int) -> dict[Key, list[Sample]]:
    """Compute the points that the journal in `folder` lacks, in the ensembles of `projected-bcs`."""
    question = {
        "version of fockcheck": generator(),
        "temperatures": TEMPERATURES,
        "precision": precision or _PRECISION,
        "seed": seed,
    }
    with open_journal(folder / FOLDER, "the models of section 6.5", question) as journal:
        done = {key_of(point) for point in journal.points.values() if point["status"] != "failed"}
        pending = [t for t in _tasks(precision, seed) if (TRUTH, t.place[0], t.place[1:]) not in done]
        # The coldest are the slowest, and go first so that no worker is left alone with one at the end.
        with finishing(sorted(pending, key=lambda task: task.temperature), "reference", jobs) as points:
            for point in points:
                journal.save([point])
    samples: dict[Key, list[Sample]] = {}
    for _, point in sorted(journal.points.items()):
        sample = point | {"converged": point["status"] == "converged"}
        samples.setdefault(Key(point["model"], TRUTH, point["system"]), []).append(sample)
    return samples
