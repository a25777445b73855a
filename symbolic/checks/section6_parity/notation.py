"""The printed symbols of section 6.2, with their values read from Fock space."""

from collections.abc import Iterator

from fockcheck.symbolic.checks.section3.notation import R, half
from fockcheck.symbolic.checks.section5.equilibrium import Statics, Trial
from fockcheck.symbolic.checks.section5.groups import EVEN, ODD
from fockcheck.symbolic.checks.section5.notation import NORM
from fockcheck.symbolic.checks.section6_parity.weights import parity_ratio
from fockcheck.symbolic.engine import Context, Term, symbol
from fockcheck.symbolic.engine.functions import log


class Parity(Statics):
    """The symbols of a trial state that is projected on number parity."""

    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        turned = trial.group.operators[1] @ trial.exponential
        self.eta, self.r = symbol(r"\eta", trial.group.eta), symbol("r_0", parity_ratio(trial.exponential))
        self.R1 = symbol(f"{R}_0^1", self.R.value({self.g: 1}))
        self.k1 = symbol("k^1", -(turned @ trial.excess).trace() / turned.trace())
        self.mean_R = symbol(rf"\bar{{{R}}}_\eta", self.mean_R.value())
        self.mean_E = symbol(r"\bar E_\eta", self.mean_E.value())
        self.norm = symbol(rf"{NORM}_\eta", trial.norm)

    def log_share(self) -> Term:
        """ln ½(1 + ηr₀)."""
        return log(half * (1 + self.eta * self.r))


def both_parities(context: Context) -> Iterator[Trial]:
    """A generic paired trial state of each parity, with its best h₀."""
    return (Trial.sample(context, group).balanced() for group in (EVEN, ODD))
