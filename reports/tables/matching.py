"""Whether a table's cells equal a method's answers, as far as their printed digits tell."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.models.table import Table
from fockcheck.reports.tables.rows import Answers, Rows, Values, answer

# However many digits are printed, a solver's stopping rule leaves about this relative error. The stationary
# quantities feel it least, and the response functions, which many codes take by differences, most.
_FLOORS = {"ln_z": 1e-9, "free_energy": 1e-9, "grand_potential": 1e-9, "particle_variance": 1e-6}
_FLOORS |= {"specific_heat": 1e-6, "gap": 1e-7, "entropy": 1e-7, "mu": 1e-7}
_FLOOR = 1e-8
_SIGMAS = 4
# A search for μ stops when ⟨N⟩ is right to about this fraction.
_NUMBER_FLOOR = 1e-11


@dataclass(frozen=True)
class Cells:
    """The answers that a table gives in some rows, and the tolerance of each."""

    values: Values
    tolerances: Values

    def subset(self, places: Array) -> "Cells":
        """Those at these places."""
        return Cells(
            *({name: a[places] for name, a in part.items()} for part in (self.values, self.tolerances))
        )

    def misfits(self, ours: Mapping[str, Array]) -> Values:
        """For each column, which cells differ. One that either side lacks does not."""
        return {name: np.abs(self.values[name] - ours[name]) > self.tolerances[name] for name in self.values}

    def failing(self, ours: Mapping[str, Array]) -> Array:
        """Which rows have a cell that differs."""
        return np.asarray(np.any(list(self.misfits(ours).values()), axis=0))

    def widened(self, margins: Mapping[str, Array], factor: float = 1.0) -> "Cells":
        """The same with more tolerance."""
        wider = {
            name: own + factor * np.nan_to_num(margins.get(name, 0.0))
            for name, own in self.tolerances.items()
        }
        return Cells(self.values, wider)


def answer_cells(table: Table, asked: Rows, tolerance: float | None) -> Cells:
    """The columns that are answers. By default a cell may be off by one unit of its last digit."""
    values, tolerances = {}, {}
    # At T = 0 a small part of the table's largest energy stands in for the temperature.
    energies = [np.nan_to_num(table.columns[name].values) for name in ENERGIES if name in table.columns]
    least = np.where(asked.temperatures > 0, asked.temperatures, 1e-3 * np.abs(energies).max(initial=0))
    for name, column in table.columns.items():
        if name not in (*asked.inputs, "beta"):
            given = column.values[asked.rows]
            values[name] = np.abs(given) if name == "gap" else given
            size = np.maximum(np.abs(given), least if name in ENERGIES else 1.0)
            default = column.resolution[asked.rows] + _FLOORS.get(name, _FLOOR) * size
            tolerances[name] = default if tolerance is None else np.full(len(given), tolerance)
    return Cells(values, tolerances)


def with_statistics(cells: Cells, answers: Answers) -> Cells:
    """Allow for the standard errors of Monte Carlo."""
    return cells.widened(answers.errors, _SIGMAS)


def at_their_mu(asked: Rows, cells: Cells, ours: Values) -> tuple[Cells, Values]:
    """Our values, with the table's μ in the rows where it gives the wanted ⟨N⟩ as well as ours does.

    In a gap of the spectrum ⟨N⟩ does not fix μ at T = 0, and at low T it does so only in exact arithmetic.
    """
    if "mu" not in cells.values or asked.ensembles[0].control != "mean_particles":
        return cells, ours
    misfits, shift, blur = cells.misfits(ours), cells.values["mu"] - ours["mu"], cells.tolerances["mu"]
    others = [wrong for name, wrong in misfits.items() if name not in ("mu", "ln_z", "grand_potential")]
    places = np.flatnonzero(misfits["mu"] & ~np.any(others, axis=0))
    if not places.size:
        return cells, ours
    # A μ on the very edge of the gap counts as inside it.
    inside, part = (cells.values["mu"] - np.sign(shift) * blur)[places].tolist(), asked.subset(places)
    fixed = [replace(own, mean_particles=None, mu=mu) for own, mu in zip(part.ensembles, inside, strict=True)]
    number, free = ours["particles"], np.zeros(len(shift), dtype=bool)
    found = answer(replace(part, ensembles=fixed)).values["particles"]
    free[places] = np.abs(found / number[places] - 1) <= _NUMBER_FLOOR
    # The table's μ may just have missed ours by a little more than its tolerance; that shows no gap.
    free &= np.abs(shift) > 2 * blur
    beta = 1 / np.where(asked.temperatures > 0, asked.temperatures, np.inf)
    slopes = {"mu": 1.0 * free, "ln_z": beta * number * free, "grand_potential": -number * free}
    moved = {name: ours[name] + slope * np.nan_to_num(shift) for name, slope in slopes.items()}
    return cells.widened({name: np.abs(slope) * blur for name, slope in slopes.items()}), ours | moved
