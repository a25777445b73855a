"""Small seeded models for the mean-field checks, and the way that these checks state a comparison."""

from typing import Any

import numpy as np

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.general import GeneralModel
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result
from fockcheck.reports.audit.invariants import converged
from fockcheck.reports.methods import run
from fockcheck.symbolic.engine import Context, Finding, Tolerance, equal, symbol
from fockcheck.symbolic.engine.claims import ROUNDING
from fockcheck.symbolic.inputs import Samples

# A chemical potential and a temperature at which `paired_model` is about half full and well paired.
PAIRED_MU, PAIRED_TEMPERATURE = -0.5, 0.3


def observables(context: Context, modes: int) -> list[str | Observable]:
    """N, and two one-body observables that commute neither with each other nor with H."""
    draw = Samples(context.rng, 0.4)
    return ["N", *(Observable(name, draw.hermitian(name, modes)) for name in ("Q1", "Q2"))]


def generic_model(context: Context, modes: int, coupling: float) -> GeneralModel:
    """Complex, with no symmetry but N."""
    draw = Samples(context.rng)
    tensor = coupling * draw.interaction("V", modes)
    return GeneralModel(draw.hermitian("B", modes), tensor, observed=observables(context, modes))


def paired_model(context: Context, levels: int = 2) -> GeneralModel:
    """Strong pairing, with enough complex disorder to leave no symmetry but N."""
    pairing, draw = (
        PairingModel.equally_spaced(levels, 0.8, 2.4 / levels, diagonal=True),
        Samples(context.rng, 0.05),
    )
    n = pairing.modes
    return GeneralModel(
        pairing.one_body_matrix() + draw.hermitian("B", n),
        pairing.two_body_tensor() + draw.interaction("V", n),
        observed=observables(context, n),
    )


def solved(model: Model, method: str, temperature: float, ensemble: Ensemble, **options: Any) -> Result:
    """One converged result. These models have one minimum, so two starts are enough."""
    if method != "exact" and "start" not in options:
        options["starts"] = 2
    return converged(run(method, model, ensemble, [temperature], **options)[0])


def paired_result(context: Context, temperature: float = PAIRED_TEMPERATURE) -> Result:
    """`hfb` in a state that breaks N."""
    result = solved(
        paired_model(context, 3 if context.thorough else 2), "hfb", temperature, Ensemble(mu=PAIRED_MU)
    )
    if not result.details["paired"]:
        raise AssertionError("the sample model has lost its pairing")
    return result


def agree(name: str, label: str, routes: dict[str, Any], tolerance: Tolerance = ROUNDING) -> Finding:
    """That two routes, given by their names, lead to the same value of the quantity `name`."""
    left, right = (
        symbol(rf"{{{name}}}^{{\rm {route}}}", np.asarray(value)[()]) for route, value in routes.items()
    )
    return equal(None, left, right, label=label, tolerance=tolerance)
