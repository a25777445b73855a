"""The mix-up of units: which factors to try, and what a code with each prints."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import FockcheckError
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.mixups import Mixup
from fockcheck.reports.tables.rows import Rows, Values, answer

# Each unit in electronvolts (CODATA 2018).
_UNITS = {"K": 8.617333262e-5, "meV": 1e-3, "eV": 1.0, "MeV": 1e6, "hartree": 27.211386245988}
_UNITS |= {"rydberg": 13.605693122994, "cm⁻¹": 1.239841984e-4}


def _in_unit(factor: float, energies_too: bool, asked: Rows, wanted: Sequence[str]) -> Values:
    """The values that a code prints whose T, and perhaps whose energies, are `factor` times the model's."""
    rows = replace(asked, temperatures=asked.temperatures / factor)
    if not energies_too:
        return answer(rows, wanted).values
    if "mu" in asked.inputs:
        rows = rows.with_ensembles(lambda e: Ensemble(mu=e.total / factor, parity=e.parity))
    values = answer(rows, wanted).values
    return {name: factor * column if name in ENERGIES else column for name, column in values.items()}


def unit_mixups(asked: Rows, cells: Cells) -> Iterator[Mixup]:
    """Known ratios of units, and the ratio that the numbers suggest at more and more digits."""
    names = {
        float(f"{_UNITS[a] / _UNITS[b]:.12g}"): f", as from {a} to {b}"
        for a in _UNITS
        for b in _UNITS
        if a != b
    }
    fitted = _fitted_factor(asked, cells)
    near = [factor for factor in names if fitted is None or abs(factor / fitted - 1) < 0.05]
    rounded = (
        [] if fitted is None else [float(f"{fitted:.{digits}g}") for digits in (1, 2, 3, 4, 5, 6, 8, 12)]
    )
    # With one row, some temperature always gives its value, so only a known unit is evidence.
    likely = [*near, *(rounded if len(set(asked.temperatures)) > 1 else [])]
    trials = [(factor, energies_too) for factor in likely for energies_too in (False, True)]
    if not {"entropy", "ln_z"} & set(cells.values):
        # A fit to an energy says nothing about a table whose energies are in the other unit too.
        trials += [(factor, True) for factor in names]
    for factor, energies_too in dict.fromkeys(trial for trial in trials if trial[0] != 1):
        what = "T and the energies are" if energies_too else "T is"
        message = f"another unit: {what} {factor:.6g} times the model's{names.get(factor, '')}"
        yield Mixup("unit", message, partial(_in_unit, factor, energies_too))


def _fitted_factor(asked: Rows, cells: Cells) -> float | None:
    """T of the table over the T at which the method has the table's value, in its hottest row."""
    telling = ("entropy", "ln_z", "energy", "free_energy", "grand_potential", "gap")
    name = next((name for name in telling if name in cells.values), None)
    if name is None or not asked.temperatures.any():
        return None
    place = np.array([np.argmax(np.where(np.isfinite(cells.values[name]), asked.temperatures, 0))])
    row, target = asked.subset(place), cells.values[name][place[0]]

    @cache
    def miss(logarithm: float) -> float:
        return float(_in_unit(math.exp(logarithm), False, row, [name])[name][0] - target)

    try:
        for reach in (1.0, 4.0, 12.0, 25.0):
            for end in (reach, -reach):
                if miss(0.0) * miss(end) < 0:
                    return math.exp(brentq(miss, 0.0, end, xtol=1e-12))
    except (FockcheckError, ValueError, RuntimeError):
        return None
    return None
