"""A check: one small function that declares the equations that it covers and yields findings."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from fockcheck.models.model import Model
from fockcheck.symbolic.engine.claims import Finding


class Skip(Exception):
    """Raised by a check that cannot run on this input; the message says why."""


@dataclass(frozen=True)
class Context:
    """What a check may draw on: its own seeded generator, and whether larger sizes are wanted."""

    rng: np.random.Generator
    thorough: bool = False
    audited: Model | None = None

    @property
    def model(self) -> Model:
        """The model under audit, in a check declared with `per_model`."""
        if self.audited is None:
            raise TypeError("only a check declared with per_model=True has a model")
        return self.audited


Body = Callable[[Context], Iterable[Finding]]


@dataclass(frozen=True)
class Check:
    """A registered check. The first line of its function's docstring is its title in the report."""

    body: Body
    equations: tuple[str, ...]
    about: tuple[str, ...] = ()
    per_model: bool = False
    thorough: bool = False

    @property
    def id(self) -> str:
        """The module's own name and the function's."""
        return f"{self.body.__module__.rpartition('checks.')[2]}.{self.body.__name__}"

    @property
    def title(self) -> str:
        """What the check shows, in a line."""
        return (inspect.getdoc(self.body) or self.body.__name__).partition("\n")[0]


def check(
    *equations: str, about: Sequence[str] = (), per_model: bool = False, thorough: bool = False
) -> Callable[[Body], Check]:
    """Declare a check. It must yield a finding for each of `equations`, and for no other.

    `about` lists equations that it bears on without transcribing them; they get no verdict from it.
    A `per_model` check runs once on each model under audit. A `thorough` one runs only on request.
    """
    return lambda body: Check(body, equations, tuple(about), per_model, thorough)


def checks_in(module: ModuleType) -> list[Check]:
    """The checks that a module defines, and those of all modules below it if it is a package."""
    found = [
        item
        for item in vars(module).values()
        if isinstance(item, Check) and item.body.__module__ == module.__name__
    ]
    for child in pkgutil.iter_modules(getattr(module, "__path__", []), f"{module.__name__}."):
        found += checks_in(importlib.import_module(child.name))
    return found
