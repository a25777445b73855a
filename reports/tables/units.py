"""The mix-up of units: which factors to try, and what a code with each prints."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import FockcheckError
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.mixups import Mixup
from fockcheck.reports.tables.rows import Rows, Values, answer

# Each unit in electronvolts (CODATA 2018).
_UNITS = {"K": 8.617333262e-5, "meV": 1e-3, "eV": 1.0, "MeV": 1e6, "hartree": 27.211386245988}
_UNITS |= {"rydberg": 13.605693122994, "cm⁻¹": 1.239841984e-4}
# The columns that tell the ratio, best first: if only T is in another unit, and if the energies are too.
_TELLING = {
    False: ("entropy", "energy", "free_energy", "grand_potential", "ln_z", "gap"),
    True: ("entropy", "ln_z", "energy", "free_energy"),
}
# A ratio this near 1 is a small error of some other kind.
_SAME_UNIT = 1e-3


def _in_unit(factor: float, energies_too: bool, asked: Rows, wanted: Sequence[str]) -> Values:
    """The values that a code prints whose T, and perhaps whose energies, are `factor` times the model's."""
    rows = replace(asked, temperatures=asked.temperatures / factor)
    if not energies_too:
        return answer(rows, wanted).values
    if "mu" in asked.inputs:
        rows = rows.with_ensembles(lambda e: Ensemble(mu=e.total / factor, parity=e.parity))
    values = answer(rows, wanted).values
    return {name: factor * column if name in ENERGIES else column for name, column in values.items()}


def unit_mixups(asked: Rows, cells: Cells, failing: Array) -> Iterator[Mixup]:
    """Known ratios of units, and the ratio that the numbers suggest at more and more digits."""
    names = {
        float(f"{_UNITS[a] / _UNITS[b]:.12g}"): f", as from {a} to {b}"
        for a in _UNITS
        for b in _UNITS
        if a != b
    }
    for energies_too, telling in _TELLING.items():
        name = next((name for name in telling if name in cells.values), None)
        fitted = _fitted_factor(asked, cells, name, energies_too) if name else None
        # ln Z and E/T take most values twice, so a fit to them rules out no unit.
        is_sole = name == "entropy" or not (energies_too or name == "ln_z")
        factors = [each for each in names if not (fitted and is_sole) or abs(each / fitted - 1) < 0.05]
        # Some temperature always gives the value of one row, so a fitted ratio needs a second to confirm it.
        if fitted and len(set(asked.temperatures[failing])) > 1:
            factors += [float(f"{fitted:.{digits}g}") for digits in (1, 2, 3, 4, 5, 6, 8, 12)]
            # Codes hold a known constant, or its inverse, to fewer digits.
            for known in (each for each in names if abs(each / fitted - 1) < 0.01):
                factors += [
                    float(f"{known**power:.{n}g}") ** power for n in range(3, 10) for power in (1, -1)
                ]
            if energies_too and "energy" in cells.values:
                # In a small unit the energy has many more digits than S, and so fixes the ratio better.
                factors.append(_fitted_factor(asked, cells, "energy", True, fitted) or fitted)
        for factor in dict.fromkeys(each for each in factors if abs(each - 1) > _SAME_UNIT):
            what = "T and the energies are" if energies_too else "T is"
            message = f"another unit: {what} {factor:.6g} times the model's{names.get(factor, '')}"
            yield Mixup("unit", message, partial(_in_unit, factor, energies_too))


def _fitted_factor(
    asked: Rows, cells: Cells, name: str, energies_too: bool, near: float = 1.0
) -> float | None:
    """T of the table over the T at which the method has the table's value of `name`, in its hottest row."""
    if not asked.temperatures.any():
        return None
    place = np.array([np.argmax(np.where(np.isfinite(cells.values[name]), asked.temperatures, 0))])
    row, target = asked.subset(place), cells.values[name][place[0]]

    @cache
    def miss(logarithm: float) -> float:
        return float(_in_unit(near * math.exp(logarithm), energies_too, row, [name])[name][0] - target)

    try:
        for reach in (1.0, 4.0, 12.0, 25.0) if near == 1 else (0.01,):
            for end in (reach, -reach):
                if miss(0.0) * miss(end) < 0:
                    return near * math.exp(brentq(miss, 0.0, end, xtol=1e-12))
    except (FockcheckError, ValueError, RuntimeError):
        return None
    return None
