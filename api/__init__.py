"""Audit finite-temperature mean-field results against proofs and exact answers.

Only the names listed here, in `fockcheck.symbolic`, `fockcheck.exact`, `fockcheck.numeric` and
`fockcheck.testing` are public. They are imported on first use, so that the command line starts at once.
"""

from typing import TYPE_CHECKING

from fockcheck.models.lazy import lazy_attributes

if TYPE_CHECKING:
    from fockcheck.exact import spectrum as spectrum
    from fockcheck.exact.qmc import odd_even_difference as odd_even_difference
    from fockcheck.models.ensemble import Ensemble as Ensemble
    from fockcheck.models.errors import ConvergenceError as ConvergenceError
    from fockcheck.models.errors import FockcheckError as FockcheckError
    from fockcheck.models.errors import InputError as InputError
    from fockcheck.models.errors import LimitError as LimitError
    from fockcheck.models.errors import NotApplicableError as NotApplicableError
    from fockcheck.models.general import GeneralModel as GeneralModel
    from fockcheck.models.hubbard import HubbardModel as HubbardModel
    from fockcheck.models.loading import load as load
    from fockcheck.models.model import Model as Model
    from fockcheck.models.observables import Observable as Observable
    from fockcheck.models.operators import to_openfermion as to_openfermion
    from fockcheck.models.pairing import PairingModel as PairingModel
    from fockcheck.models.result import Result as Result
    from fockcheck.models.shell import single_j_shell as single_j_shell
    from fockcheck.models.version import __version__ as __version__
    from fockcheck.numeric.bcs import transition_temperatures as transition_temperatures
    from fockcheck.reports.audit.run import audit as audit
    from fockcheck.reports.comparison import compare as compare
    from fockcheck.reports.paper_figures.run import figures as figures
    from fockcheck.reports.solving import solve as solve
    from fockcheck.reports.sweeps.run import open_sweep as open_sweep
    from fockcheck.reports.sweeps.run import sweep as sweep
    from fockcheck.reports.tables.check import check as check

_HOMES = {
    "ConvergenceError": "models.errors",
    "Ensemble": "models.ensemble",
    "FockcheckError": "models.errors",
    "GeneralModel": "models.general",
    "HubbardModel": "models.hubbard",
    "InputError": "models.errors",
    "LimitError": "models.errors",
    "Model": "models.model",
    "NotApplicableError": "models.errors",
    "Observable": "models.observables",
    "PairingModel": "models.pairing",
    "Result": "models.result",
    "audit": "reports.audit.run",
    "check": "reports.tables.check",
    "compare": "reports.comparison",
    "figures": "reports.paper_figures.run",
    "load": "models.loading",
    "odd_even_difference": "exact.qmc",
    "open_sweep": "reports.sweeps.run",
    "single_j_shell": "models.shell",
    "solve": "reports.solving",
    "spectrum": "exact",
    "sweep": "reports.sweeps.run",
    "to_openfermion": "models.operators",
    "transition_temperatures": "numeric.bcs",
}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)
    __getattr__ = lazy_attributes(__name__, _HOMES | {"__version__": "models.version"})

    def __dir__() -> list[str]:
        return __all__
