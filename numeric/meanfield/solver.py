"""What `hf` and `hfb` share: they differ only in whether N is kept."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Constraint, Ensemble
from fockcheck.models.model import Model
from fockcheck.models.progress import track
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield import options
from fockcheck.numeric.meanfield.descent import is_cold, is_frozen
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.gauge import standard_gauge
from fockcheck.numeric.meanfield.numbers import Numbers
from fockcheck.numeric.meanfield.problem import Problem
from fockcheck.numeric.meanfield.results import result_of
from fockcheck.numeric.meanfield.search import Outcome, search
from fockcheck.numeric.meanfield.starts import default_count, point_from, starting_points
from fockcheck.numeric.meanfield.state import MeanFieldState, Setting
from fockcheck.numeric.meanfield.symmetries import kept_symmetry
from fockcheck.numeric.meanfield.threads import threads_for

# T = 0 is the limit T → 0, which partly filled levels need. It is taken at this T over the energy scale,
# where the errors of order T and of order rounding/T are equal; a state with a gap has neither.
_COLD = 1e-8
# A temperature below this is lost in the rounding of the energies, and counts as 0.
_UNRESOLVED = 1e-14
# A common offset of the levels is taken out if it costs more than a digit.
_FAR = 10.0


def solve(
    method: str,
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    source: Array | None,
    seed: int,
    starts: int | None,
    start: object,
    keep: Sequence[str],
) -> list[Result]:
    """The lowest minimum of 4.7 at each temperature. No temperature depends on the others."""
    ensemble = options.admitted(method, model, ensemble)
    seed = options.whole_number(seed, "seed", 0)
    given = [] if start is None else [options.start_contraction(start, model.modes)]
    if starts is None:
        starts = 0 if given else default_count(model.modes)
    starts = options.whole_number(starts, "starts", 0 if given else 1)
    constraints = ensemble.constraints(model)
    fixed = constraints if ensemble.mu is None else []
    fields = Fields(model, 0.0 if fixed else _per_mode(constraints, (item.value for item in constraints)))
    imposed = ["N"] * (method == "hf")
    space, kept = (
        kept_symmetry(model, fields, names) for names in (imposed, imposed + options.symmetry_names(keep))
    )
    options.require_compatible(kept, fixed)
    origins = _origins(fields, fixed)
    fields = fields.at_mu(_per_mode(fixed, origins))
    results = []
    for temperature in track(temperatures, method):
        setting = Setting(model, temperature, Numbers(model.modes, fixed), space, kept, starts)
        with threads_for(model.modes):
            best, *rest = _minima(setting, fields, given, seed)
            others = tuple(_state(setting, outcome, constraints, origins) for outcome in rest)
            state = dataclasses.replace(_state(setting, best, constraints, origins), other_minima=others)
            results.append(result_of(method, state, ensemble, _failure(best), source))
    return results


def cost(method: str, model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly the seconds that `solve` takes with its default starts."""
    options.admitted(method, model, ensemble)
    n = model.modes
    return len(temperatures) * default_count(n) * (0.03 + 3e-7 * n**3 + 2e-7 * options.is_dense(model) * n**4)


def _origins(fields: Fields, fixed: Sequence[Constraint]) -> Array:
    """Where to count each unknown μ from: a middle level, if a common offset would set the energy scale."""
    levels = np.diagonal(fields.bare).real[: fields.modes]
    middles = np.array([np.sort(levels[item.mask])[item.mask.sum() // 2] for item in fixed])
    if fixed and 0 < fields.at_mu(_per_mode(fixed, middles)).scale < fields.scale / _FAR:
        return middles
    return np.zeros(len(fixed))


def _minima(setting: Setting, fields: Fields, given: Sequence[Array], seed: int) -> list[Outcome]:
    def at(temperature: float) -> list[Outcome]:
        problem, rng = (
            Problem(fields, temperature, setting.numbers, setting.kept),
            np.random.default_rng(seed),
        )
        own = (point_from(problem, contraction) for contraction in given)
        return search(itertools.chain(own, starting_points(problem, setting.starts, rng)), rng)

    if setting.temperature > _UNRESOLVED * fields.scale:
        return at(setting.temperature)
    temperature = _COLD * (fields.scale or 1.0)
    found = at(temperature)
    # One far level can set the scale, and leave this temperature warm for all the others.
    while not (_failure(found[0]) or is_cold(found[0].point)):
        colder = at(temperature / 10) if temperature / 10 > _UNRESOLVED * fields.scale else None
        if colder is None or _failure(colder[0]):
            failure = f"the state still changes at T = {temperature:.1e}, and rounding hides what lies below"
            return [found[0]._replace(failure=failure), *found[1:]]
        found, temperature = colder, temperature / 10
    return found


def _per_mode(groups: Sequence[Constraint], values: Iterable[float]) -> Array:
    return np.asarray(sum(item.mask * value for item, value in zip(groups, values, strict=True)))


def _failure(outcome: Outcome) -> str | None:
    if outcome.point.rounding > 1e-5:
        return "rounding hides the filling of a level at the Fermi energy at so low a temperature; use T = 0"
    return outcome.failure


def _state(
    setting: Setting, outcome: Outcome, constraints: Sequence[Constraint], origins: Array
) -> MeanFieldState:
    point = outcome.point if outcome.failure else standard_gauge(outcome.point, setting.model)
    gas, fields = point.state, point.problem.fields
    if gas.temperature != setting.temperature and is_frozen(point):
        gas = dataclasses.replace(gas, temperature=0.0)
    if len(setting.numbers):
        constraints = [
            item._replace(value=float(mu)) for item, mu in zip(constraints, origins + point.mu, strict=True)
        ]
        fields = fields.at_mu(_per_mode(constraints, point.mu))
    return MeanFieldState(setting, gas, fields, constraints, outcome.stability)
