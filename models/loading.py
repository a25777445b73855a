"""Turn whatever names a model into one."""

from fockcheck.models.errors import InputError
from fockcheck.models.model import Model
from fockcheck.models.pairing import BUILT_IN, built_in


def load(source: object) -> Model:
    """A model from a built-in name. A model is returned as it is."""
    if isinstance(source, Model):
        return source
    if isinstance(source, str) and source in BUILT_IN:
        return built_in(source)
    raise InputError(f"unknown model {source!r}; the built-in models are {', '.join(BUILT_IN)}")
