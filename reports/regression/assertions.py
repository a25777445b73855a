"""Assertions on a user's own solver."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.readers.text import quoted, suggestion
from fockcheck.models.result import SCALARS, Result
from fockcheck.reports.audit.invariants import converged
from fockcheck.reports.audit.thermodynamics import Identities
from fockcheck.reports.methods import run
from fockcheck.reports.regression.cases import Case
from fockcheck.reports.regression.values import FIELDS, Allowance, drifts, flattened
from fockcheck.symbolic.engine.judge import judge

Solver = Callable[[Case], object]
"""Takes a `Case`; returns a mapping, or an object with attributes, named like any fields of a `Result`."""

# Rounding leaves a real quantity a relative imaginary part far below this.
_IMAGINARY = 1e-9


def _fail(case: Case, heading: str, lines: Sequence[object]) -> None:
    __tracebackhide__ = True
    if lines:
        raise AssertionError("\n  ".join([f"{heading}: {case}", *map(str, lines)]))


def _answer(solver: Solver, case: Case) -> dict[str, Any]:
    """The fields that the solver gives, all of them finite."""
    __tracebackhide__ = True
    given, known = solver(case), (*FIELDS, "converged")
    if isinstance(given, Mapping):
        # A misspelt field would otherwise go unchecked.
        for name in (name for name in given if name not in (*known, "temperature")):
            raise InputError(
                f"the solver returned the unknown field {name!r}; {suggestion(str(name), known)}"
            )
    values = {
        name: given.get(name) if isinstance(given, Mapping) else getattr(given, name, None) for name in known
    }
    stopped = values.pop("converged")
    _fail(case, "the solver did not converge", [] if stopped is None or stopped else ["converged is false"])
    values = {name: _plain(case, name, value) for name, value in values.items() if value is not None}
    if not values:
        raise InputError(f"the solver returned none of the fields {', '.join(FIELDS)}")
    broken = [f"{name} is {value}" for name, value in flattened(values).items() if not math.isfinite(value)]
    _fail(case, "the solver gave no number", broken)
    return values


def _plain(case: Case, name: str, value: Any) -> Any:
    """A real scalar as a float. The imaginary part that complex arithmetic leaves must be rounding."""
    __tracebackhide__ = True
    if name not in ("mu", *SCALARS) or isinstance(value, Mapping):
        return value
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "iufc":
        raise InputError(f"the solver's {name} must be one number, not {quoted(value)}")
    number = complex(array.item())
    allowed = Allowance(_IMAGINARY).of(name, {name: number.real, "temperature": case.temperature})
    _fail(case, "the solver gave no real number", [f"{name} is {number}"] * (abs(number.imag) > allowed))
    return number.real


def _require_warmth(case: Case, what: str) -> None:
    if not case.temperature > 0:
        raise InputError(f"{what} needs a temperature above 0, not {case.temperature:g}")


def _reference(method: str, case: Case, **options: Any) -> Result:
    return converged(run(method, case.model, case.ensemble, [case.temperature], **options)[0])


def assert_matches(
    solver: Solver, case: Case, method: str, *, relative: float = 1e-6, absolute: float = 0.0, **options: Any
) -> None:
    """Every field that the solver gives equals that of fockcheck's `method`, to which `options` go."""
    __tracebackhide__ = True
    found = _answer(solver, case)
    record = _reference(method, case, **options).to_dict([*found, "errors"])
    if absent := [name for name in found if record[name] is None]:
        raise InputError(f"{method} gives no {', '.join(absent)} to compare with; leave that out")
    context = {"temperature": case.temperature}
    expected = flattened({name: record[name] for name in (*found, "errors")} | context)
    differing = drifts("", expected, flattened(found | context), Allowance(relative, absolute))
    _fail(case, f"the solver differs from {method}", differing)


def assert_bounded(solver: Solver, case: Case, *, relative: float = 1e-8) -> None:
    """The solver's ln Z is no larger than the exact one, or its free energy no lower (2.44)."""
    __tracebackhide__ = True
    _require_warmth(case, "the bound")
    found, exact, T = _answer(solver, case), _reference("exact", case), case.temperature
    if "free_energy" not in found and {"energy", "entropy"} <= set(found):
        found["free_energy"] = found["energy"] - T * found["entropy"]
    # Each route to a ln Z, or to −F/T where the particle number is given, beside the exact value.
    bounds: dict[str, tuple[float, Any]] = {}
    if "free_energy" in found and case.mu is None:
        bounds["−F/T"] = -found["free_energy"] / T, -(exact.free_energy or 0) / T
    elif "free_energy" in found and "particles" in found and not isinstance(case.mu, Mapping):
        bounds["−(F − μN)/T"] = ((case.mu or 0) * found["particles"] - found["free_energy"]) / T, exact.ln_z
    if "ln_z" in found and case.ensemble.control != "mean_particles":
        bounds["ln Z"] = found["ln_z"], exact.ln_z
    if not bounds:
        raise InputError("the bound needs ln_z, or the free energy (with particles, at fixed mu)")
    broken = [
        f"{name} is {value:.12g}, above the exact {true:.12g}"
        for name, (value, true) in bounds.items()
        if value > true + Allowance(relative).of("ln_z", {"ln_z": true})
    ]
    _fail(case, "the variational bound is broken", broken)


def assert_consistent(solver: Solver, case: Case, *, step: float = 1e-3, relative: float = 1e-4) -> None:
    """The solver's fields obey F = E − TS and the identities 2.26–2.29 and 2.40, as far as it gives them.

    Derivatives are central differences over `step` × T, for which the solver is called again nearby.
    """
    __tracebackhide__ = True
    _require_warmth(case, "a derivative")

    @functools.cache
    def answer(ensemble: Ensemble, temperature: float) -> dict[str, Any]:
        return _answer(solver, dataclasses.replace(case, temperature=temperature, ensemble=ensemble))

    def solve(ensemble: Ensemble, temperatures: Sequence[float]) -> list[Result]:
        results = []
        for T in temperatures:
            found: dict[str, Any] = {"mu": ensemble.mu} | answer(ensemble, T)
            results.append(Result(method="solver", temperature=T, ensemble=ensemble, **found))
        return results

    given = answer(case.ensemble, case.temperature)
    claims = Identities(solve, solve(case.ensemble, [case.temperature])[0], step, relative)
    broken = [claim.label for claim in claims if not judge(claim).holds]
    if {"energy", "entropy", "free_energy"} <= set(given):
        context = {"temperature": case.temperature}
        expected = {"free_energy": given["energy"] - case.temperature * given["entropy"]} | context
        found = {"free_energy": given["free_energy"]} | context
        broken += map(str, drifts("F = E − TS", expected, found, Allowance(relative * step)))
    elif not any(set(group) <= set(given) for group in _ENOUGH[case.particles is None]):
        needs = " or ".join(" and ".join(group) for group in _ENOUGH[case.particles is None])
        raise InputError(f"no identity ties the fields {', '.join(given)} together; return {needs}")
    _fail(case, "thermodynamics is violated", broken)


# The sets of fields that some identity ties together: in the canonical ensemble, and at a chemical potential.
_ENOUGH = (
    (("ln_z", "energy"), ("ln_z", "entropy"), ("energy", "entropy"), ("energy", "specific_heat")),
    (
        ("ln_z", "particles"),
        ("ln_z", "entropy"),
        ("energy", "entropy", "particles"),
        ("particles", "particle_variance"),
    ),
)
