"""A model with a stronger or weaker interaction."""

from dataclasses import replace

from fockcheck.models.errors import NotApplicableError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel


def with_coupling(model: Model, factor: float) -> Model:
    """The same model with its two-body part multiplied by `factor`."""
    if isinstance(model, PairingModel):
        return replace(model, strength=factor * model.strength)
    if isinstance(model, HubbardModel):
        return replace(model, interaction=factor * model.interaction)
    if isinstance(model, GeneralModel):
        return replace(model, two_body=factor * model.two_body_tensor())
    raise NotApplicableError(f"cannot scale the interaction of a {type(model).__name__}")
