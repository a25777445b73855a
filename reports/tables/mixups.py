"""Causes of a mismatch in which the table answers another question: each says how to answer that one."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fockcheck.models.ensemble import Parity
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result
from fockcheck.models.scaling import with_coupling
from fockcheck.reports.tables.rounding import Compute
from fockcheck.reports.tables.rows import Rows, Values, answer
from fockcheck.reports.tables.textbook import textbook_bcs

_PROJECTED = {"bcs": "projected-bcs", "hfb": "projected-hfb"}
_PLAIN = {"projected-bcs": "bcs", "projected-hfb": "hfb", "projected-hf": "hf", "pav-hfb": "hfb"}


@dataclass(frozen=True)
class Mixup:
    """`compute` gives what a code with this fault prints. With `in_some_rows`, other rows may be right."""

    id: str
    message: str
    compute: Compute
    in_some_rows: bool = False


def _asking(change: Callable[[Rows], Rows]) -> Compute:
    return lambda asked, wanted: answer(change(asked), wanted).values


def _with(**changes: object) -> Compute:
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
        "; a coupling too weak to pair gives the same"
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
        yield Mixup("diagonal", message, partial(_textbook, model, False))
        yield Mixup("diagonal", f"{message}, and with −G Σ v⁴ in E", partial(_textbook, model, True))


def _textbook(model: PairingModel, self_energy: bool, asked: Rows, wanted: Sequence[str]) -> Values:
    points = zip(asked.temperatures.tolist(), asked.ensembles, strict=True)
    found = [
        textbook_bcs(model.levels, float(model.strength), T, ensemble.unprojected(), self_energy)
        for T, ensemble in points
    ]
    values = {name: np.array([point[name] for point in found]) for name in found[0]}
    return values | {"wick_variance": np.full(len(found), np.nan)}
