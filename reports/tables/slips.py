"""Causes of a mismatch in which the state is right and a column is derived from it wrongly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import FockcheckError
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.models.scaling import with_coupling
from fockcheck.models.table import Table
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.rounding import rounding_margins
from fockcheck.reports.tables.rows import OTHER_GAPS, Rows, Values, answer

# The relative step in the coupling for the interaction energy; its error is about the square of this.
_STEP = 1e-5


@dataclass(frozen=True)
class Slip:
    """The columns as a code with this fault prints any of them. `margin` is their error."""

    id: str
    message: str
    values: Values
    margin: Values | None = None


def _energy_shift(ours: Values, shift: Array | float, temperatures: Array) -> Values:
    beta = 1 / np.where(temperatures > 0, temperatures, np.nan)
    shifted = {name: ours[name] + shift for name in ("energy", "free_energy", "grand_potential")}
    return shifted | {"ln_z": ours["ln_z"] - beta * shift}


def _margins(size: Array | float, temperatures: Array) -> Values:
    zeros = dict.fromkeys(("energy", "free_energy", "grand_potential", "ln_z"), np.zeros(len(temperatures)))
    return {name: np.abs(column) for name, column in _energy_shift(zeros, size, temperatures).items()}


def slips(asked: Rows, ours: Values) -> Iterator[Slip]:
    """Those that have no free parameter and need no further solving."""
    T = asked.temperatures
    for sign, words in (
        (1, "too large by ln 2, as without the ½ of the projector 6.2"),
        (-1, "too small by ln 2"),
    ):
        shifted = {name: ours[name] + sign * math.log(2) for name in ("ln_z", "entropy")}
        shifted |= {name: ours[name] - sign * T * math.log(2) for name in ("free_energy", "grand_potential")}
        yield Slip("ln-2", f"a missing ln 2: ln Z or S is {words}", shifted)
    work = ours["free_energy"] - ours["grand_potential"]
    message = "E includes −μN: it is ⟨H − μN⟩, where ⟨H⟩ is meant"
    yield Slip("mu-n", message, {name: ours[name] - work for name in ("energy", "free_energy")})
    message = "E has μN added, which belongs only to ⟨H − μN⟩"
    yield Slip("mu-n", message, {name: ours[name] + work for name in ("energy", "free_energy")})
    entropy = ours["entropy"] + work / np.where(T > 0, T, np.nan)
    yield Slip("mu-n", "S lacks the term −μN/T: it is ln Z + E/T", {"entropy": entropy})
    yield Slip("mu-n", "ln Z lacks the term μN: it is −F/T", {"ln_z": _energy_shift(ours, work, T)["ln_z"]})
    message = "ΔN² is Wick's variance (4.13), not the variational one, T ∂⟨N⟩/∂μ"
    yield Slip("wick-variance", message, {"particle_variance": ours["wick_variance"]})
    for name in (name for name in OTHER_GAPS if name in ours):
        yield Slip("gap-level", f"another level's gap: it is {OTHER_GAPS[name]}", {"gap": ours[name]})
    for unit, k_b in (("eV/K", 8.617333262e-5), ("meV/K", 8.617333262e-2), ("J/(mol K)", 8.314462618)):
        scaled: Values = {name: k_b * ours[name] for name in ("entropy", "specific_heat") if name in ours}
        yield Slip("unit", f"another unit: S and C_V are in {unit}, not in k_B", scaled)
    for base in (2, 10):
        logarithms = {name: ours[name] / math.log(base) for name in ("ln_z", "entropy")}
        yield Slip("logarithm", f"logarithms are taken to base {base}", logarithms)


def _interaction(asked: Rows, wanted: Sequence[str] = ()) -> Values:
    """The interaction energy, as the derivative of the potential by the coupling, and its error."""
    name = "grand_potential" if asked.ensembles[0].control == "mu" else "free_energy"
    models = [with_coupling(asked.model, 1 + sign * _STEP) for sign in (1, -1)]
    up, down = (answer(replace(asked, model=model)).values[name] for model in models)
    energy = (up - down) / (2 * _STEP)
    return {"energy": energy, "error": 1e-7 * np.abs(energy) + 1e-14 * np.abs(up) / _STEP}


def double_counting(table: Table, asked: Rows, ours: Values) -> Iterator[Slip]:
    """The interaction energy counted twice or not at all."""
    try:
        interaction, error = _interaction(asked).values()
        error += rounding_margins(table, asked, ["energy"], _interaction)["energy"]
    except FockcheckError:
        return
    margin = _margins(error, asked.temperatures)
    for sign, words in ((1, "twice, as in a sum of quasi-particle energies"), (-1, "not at all")):
        shifted = _energy_shift(ours, sign * interaction, asked.temperatures)
        yield Slip(
            "double-counting", f"double counting: the interaction energy enters {words}", shifted, margin
        )


def fitted_slips(asked: Rows, ours: Values, cells: Cells) -> Iterator[Slip]:
    """Those with a constant or a factor, taken from the cell that fixes it best. Others must confirm it."""
    T, model, misfits = asked.temperatures, asked.model, cells.misfits(ours)
    trace = float(np.trace(model.one_body_matrix()).real) / 2 if model.modes < 2000 else 0.0
    known = {"the Hamiltonian's constant": model.constant_energy(), "Σ ε_p": trace}
    for words, constant in known.items():
        if constant:
            message = f"a dropped constant: {words}, {constant:.10g}, is left out of the energy"
            yield Slip("constant", message, _energy_shift(ours, -constant, T))
    unit_shift = _margins(1.0, T)
    if fit := _best_cell(cells, ours, misfits, unit_shift | {"ln_z": -unit_shift["ln_z"]}):
        message = f"a dropped constant: every energy is off by {fit[0]:+.8g}"
        yield Slip("constant", message, _energy_shift(ours, fit[0], T), _margins(fit[1], T))
    energies = {name: ours[name] for name in ENERGIES if name in ours}
    if fit := _best_cell(cells, ours, misfits, energies):
        scaled = {name: (1 + fit[0]) * column for name, column in energies.items()}
        margin = {name: np.abs(fit[1] * column) for name, column in energies.items()}
        yield Slip(
            "unit", f"another unit: the energies are {1 + fit[0]:.6g} times the model's", scaled, margin
        )


def _best_cell(cells: Cells, ours: Values, misfits: Values, slopes: Values) -> tuple[float, float] | None:
    """The parameter and its error, from the finest misfitting cell; None if no other row can confirm it."""
    estimates = []
    for name in set(slopes) & set(cells.values):
        for place in np.flatnonzero(misfits[name] & (np.abs(slopes[name]) > 0)):
            slope = slopes[name][place]
            error = abs(cells.tolerances[name][place] / slope)
            estimates.append((error, (cells.values[name][place] - ours[name][place]) / slope, place))
    if len({place for _, _, place in estimates}) < 2:
        return None
    error, value, _ = min(estimates)
    # A parameter within a few tolerances of nothing is noise, not a cause.
    return (float(value), float(error)) if abs(value) > 5 * error else None
