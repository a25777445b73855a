"""Causes of a mismatch in which the table answers another question: each says how to answer that one."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from fockcheck.models.ensemble import Ensemble, Parity
from fockcheck.models.errors import FockcheckError
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.models.result import Result
from fockcheck.models.scaling import with_coupling
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.rows import Rows, Values, answer
from fockcheck.reports.tables.textbook import textbook_bcs

_PROJECTED = {"bcs": "projected-bcs", "hfb": "projected-hfb"}
_PLAIN = {"projected-bcs": "bcs", "projected-hfb": "hfb", "projected-hf": "hf", "pav-hfb": "hfb"}
# Each unit in electronvolts (CODATA 2018).
_UNITS = {"K": 8.617333262e-5, "meV": 1e-3, "eV": 1.0, "MeV": 1e6, "hartree": 27.211386245988}
_UNITS |= {"rydberg": 13.605693122994, "cm⁻¹": 1.239841984e-4}


@dataclass(frozen=True)
class Mixup:
    """`compute` gives what a code with this fault prints. With `in_some_rows`, other rows may be right."""

    id: str
    message: str
    compute: Callable[[Rows, Sequence[str]], Values]
    in_some_rows: bool = False


def _asking(change: Callable[[Rows], Rows]) -> Callable[[Rows, Sequence[str]], Values]:
    return lambda asked, wanted: answer(change(asked), wanted).values


def _with(**changes: object) -> Callable[[Rows, Sequence[str]], Values]:
    return _asking(lambda asked: replace(asked, **changes))  # type: ignore[arg-type]


def mixups(asked: Rows) -> Iterator[Mixup]:
    """Every one that could apply, other than a change of unit; the more specific first."""
    yield from _branches(asked)
    yield from _parities(asked)
    yield from _interactions(asked.model, asked.method)
    if (asked.temperatures > 0).all():
        swapped = _asking(lambda rows: replace(rows, temperatures=1 / rows.temperatures))
        yield Mixup(
            "t-beta-swapped", "T and β are swapped: the numbers are those of the inverse temperature", swapped
        )


def _branches(asked: Rows) -> Iterator[Mixup]:
    normal = (
        "the numbers are those of the normal branch (Δ = 0), which below T_c is a saddle, not the minimum"
    )
    if asked.method.endswith("bcs"):
        yield Mixup("normal-branch", normal, _with(options={"branch": "normal"}), True)
        for place in (1, 2, 3):
            other = partial(_picked, pick=partial(_branch, place))
            yield Mixup(
                "saddle", "the numbers are those of a solution with a smaller ln Z than the best", other, True
            )
    if asked.method == "hfb":
        yield Mixup("normal-branch", normal, _with(method="hf"), True)
    if asked.method in ("hf", "hfb"):
        for keep in (["J"], ["time-reversal"], ["Jz"], ["real"], ["J", "N"], ["time-reversal", "N"]):
            message = f"a saddle or a higher minimum: the solver keeps the symmetry {' and '.join(keep)}"
            yield Mixup("saddle", message, _with(options={"keep": keep}), True)


def _picked(asked: Rows, wanted: Sequence[str], pick: Callable[[Result], Result]) -> Values:
    return answer(asked, wanted, pick).values


def _branch(place: int, result: Result) -> Result:
    branches: list[Result] = result.state.branches()
    return branches[min(place, len(branches) - 1)]


def _parities(asked: Rows) -> Iterator[Mixup]:
    own = asked.ensembles[0].parity_only().parity

    def projected(parity: Parity | None, rows: Rows) -> Rows:
        method = (_PROJECTED if parity else _PLAIN).get(rows.method, rows.method)
        return replace(rows, method=method).with_ensembles(
            lambda ensemble: dataclasses.replace(ensemble.unprojected(), parity=parity)
        )

    choices: tuple[Parity | None, ...] = ("even", "odd", None)
    for parity in (parity for parity in choices if parity != own):
        message = (
            f"the numbers are those of {f'{parity} number parity' if parity else 'no parity projection'}"
        )
        yield Mixup("wrong-parity", f"wrong parity: {message}", _asking(partial(projected, parity)))


def _interactions(model: Model, method: str) -> Iterator[Mixup]:
    for factor, words in ((2.0, "twice"), (0.5, "half")):
        scaled = _asking(lambda rows, factor=factor: replace(rows, model=with_coupling(rows.model, factor)))  # type: ignore[misc]
        message = f"a factor of 2 in G: the numbers are those of {words} the model's interaction"
        yield Mixup("factor-2", message, scaled)
    if not isinstance(model, PairingModel):
        return
    if model.diagonal:
        without = _with(model=replace(model, diagonal=False))
        yield Mixup("diagonal", "G_pp is left out, and the model includes it", without)
    elif not isinstance(model.strength, np.ndarray):
        message = "G_pp is included, and the model has none; set diagonal = true if it is meant"
        yield Mixup("diagonal", message, _with(model=replace(model, diagonal=True)))
    if method in ("bcs", "hfb") and not isinstance(model.strength, np.ndarray) and model.strength > 0:
        message = "G_pp is included in the gap equation as in textbooks, without its Hartree shift"
        yield Mixup("diagonal", message, partial(_textbook, model))


def _textbook(model: PairingModel, asked: Rows, wanted: Sequence[str]) -> Values:
    points = zip(asked.temperatures.tolist(), asked.ensembles, strict=True)
    found = [
        textbook_bcs(model.levels, float(model.strength), T, ensemble.unprojected()) for T, ensemble in points
    ]
    values = {name: np.array([point[name] for point in found]) for name in found[0]}
    return values | {"wick_variance": np.full(len(found), np.nan)}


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
    for factor in dict.fromkeys([*near, *(rounded if len(set(asked.temperatures)) > 1 else [])]):
        for energies_too, what in ((False, "T is"), (True, "T and the energies are")):
            if factor != 1:
                message = f"another unit: {what} {factor:.6g} times the model's{names.get(factor, '')}"
                yield Mixup("unit", message, partial(_in_unit, factor, energies_too))


def _fitted_factor(asked: Rows, cells: Cells) -> float | None:
    """T of the table over the T at which the method has the table's entropy, in its most telling row."""
    name = next((name for name in ("entropy", "energy", "ln_z", "free_energy") if name in cells.values), None)
    if name is None or not asked.temperatures.any():
        return None
    place = np.array([np.argmax(np.where(np.isfinite(cells.values[name]), asked.temperatures, 0))])
    row, target = asked.subset(place), cells.values[name][place[0]]

    def miss(logarithm: float) -> float:
        return float(_in_unit(math.exp(logarithm), False, row, [])[name][0] - target)

    try:
        for reach in (1.0, 4.0, 12.0, 25.0):
            for end in (reach, -reach):
                if miss(0.0) * miss(end) < 0:
                    return math.exp(brentq(miss, 0.0, end, xtol=1e-13))
    except (FockcheckError, ValueError, RuntimeError):
        return None
    return None
