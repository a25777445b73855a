"""`compare`: several methods on one question, each beside the best reference within reach."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import FockcheckError, LimitError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.progress import track
from fockcheck.models.result import SCALARS, Result
from fockcheck.reports import methods as table
from fockcheck.reports.methods import METHODS
from fockcheck.reports.solving import pose

if TYPE_CHECKING:
    import pandas as pd

# A method that nobody asked for by name is left out if it would take longer than this.
MAX_SECONDS = 60.0
COMPARED = tuple(name for name in SCALARS if name != "gap")


@dataclass
class Comparison:
    """The `results` of each method that ran, and the `refusals` of the others."""

    model: Model
    ensemble: Ensemble
    temperatures: tuple[float, ...]
    results: list[Result] = field(default_factory=list)
    refusals: dict[str, FockcheckError] = field(default_factory=dict)

    @property
    def left_out(self) -> dict[str, str]:
        """Why each missing method is missing, at some temperatures or at all."""
        return {method: str(error) for method, error in self.refusals.items()}

    @property
    def too_large(self) -> dict[str, str]:
        """Those of `left_out` that would apply, but lack the time or the memory."""
        return {
            method: str(error) for method, error in self.refusals.items() if isinstance(error, LimitError)
        }

    def reference(self, temperature: float) -> Result | None:
        """The best converged reference at this temperature."""
        found = {r.method: r for r in self.results if r.temperature == temperature and r.converged}
        return next(
            (found[name] for name, entry in METHODS.items() if entry.reference and name in found), None
        )

    def deviations(self, result: Result, fields: Sequence[str] = COMPARED) -> dict[str, float]:
        """The result minus the reference. ln Z is compared only within one ensemble."""
        reference = self.reference(result.temperature)
        if reference is None or reference is result or not result.converged:
            return {}
        names = [name for name in fields if name != "ln_z" or result.ensemble == reference.ensemble]
        ours, true = result.to_dict(names), reference.to_dict(names)
        return {name: ours[name] - true[name] for name in names if None not in (ours[name], true[name])}

    def records(self, fields: Sequence[str] | None = None) -> list[dict[str, Any]]:
        """Each result as JSON data, with the name of its `reference` and its `deviations` from that."""
        compared = [name for name in COMPARED if fields is None or name in fields]
        records = []
        for result in self.results:
            reference = self.reference(result.temperature)
            beside = {
                "reference": reference and reference.method,
                "deviations": self.deviations(result, compared),
            }
            records.append(result.to_dict(fields) | beside)
        return records

    def frame(self) -> "pd.DataFrame":
        """One row for each method and temperature."""
        import pandas as pd

        frame = pd.DataFrame(map(_row, self.records([*SCALARS, "characteristic", "errors"])))
        frame.attrs = {
            "model": self.model.name,
            "ensemble": self.ensemble.to_dict(),
            "left_out": self.left_out,
        }
        return frame


def _row(record: Mapping[str, Any]) -> dict[str, Any]:
    row = {name: record[name] for name in ("method", "temperature", "converged")}
    mu = record["mu"]
    numbers = {f"mu[{name}]": value for name, value in mu.items()} if isinstance(mu, dict) else {"mu": mu}
    numbers |= {name: record[name] for name in SCALARS}
    if (phi := record["characteristic"]) is not None:
        numbers["characteristic"] = complex(phi["real"], phi["imag"]) if isinstance(phi, dict) else phi
    numbers |= {f"{name}_deviation": record["deviations"].get(name) for name in COMPARED}
    numbers |= {f"{name}_error": error for name, error in (record["errors"] or {}).items() if name in SCALARS}
    row |= {name: math.nan if value is None else value for name, value in numbers.items()}
    answered = str(Ensemble(**record["ensemble"]))
    return row | {"reference": record["reference"], "ensemble": answered, "notes": "; ".join(record["notes"])}


def run_comparison(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    methods: str | Sequence[str] | None = None,
    *,
    max_seconds: float = MAX_SECONDS,
    reference_seconds: float | None = None,
    **options: Any,
) -> Comparison:
    """Run the named methods, or all that fit, and the best reference if none is named.

    An option goes to each method that takes it. Raises only if no method at all can answer.
    """
    named = method_names(methods)
    check_options(options, named)
    references = [name for name, entry in METHODS.items() if entry.reference]
    session = _Session(Comparison(model, ensemble, tuple(temperatures)), options)
    for name in (name for name in references if name in named):
        session.attempt(name, temperatures, math.inf)
    for name in (name for name in references if name not in named):
        if missing := [t for t in temperatures if session.comparison.reference(t) is None]:
            session.attempt(name, missing, max_seconds if reference_seconds is None else reference_seconds)
    for name in track([name for name in named or METHODS if name not in references], "methods"):
        session.attempt(name, temperatures, math.inf if named else max_seconds)
    answered = {result.method for result in session.comparison.results}
    if not answered.intersection(named or METHODS):
        raise session.comparison.refusals[named[0] if named else references[0]]
    return session.comparison


@dataclass
class _Session:
    comparison: Comparison
    options: dict[str, Any]

    def attempt(self, name: str, temperatures: Sequence[float], seconds: float) -> None:
        """Run a method on all the temperatures, or else on T = 0 and T > 0 apart."""
        try:
            self.comparison.results += self._run(name, temperatures, seconds)
        except (NotApplicableError, LimitError) as error:
            warm = [t for t in temperatures if t > 0]
            if warm and len(warm) < len(temperatures):
                self.attempt(name, [0.0], seconds)
                self.attempt(name, warm, seconds)
            else:
                self.comparison.refusals[name] = error

    def _run(self, name: str, temperatures: Sequence[float], seconds: float) -> list[Result]:
        question = (self.comparison.model, self.comparison.ensemble, temperatures)
        require_time(table.cost(name, *question), seconds)
        own = {option: value for option, value in self.options.items() if option in METHODS[name].options()}
        return table.run(name, *question, **own)


def method_names(methods: str | Sequence[str] | None) -> list[str]:
    """The distinct names, each checked against the method table."""
    names = [methods] if isinstance(methods, str) else methods or ()
    return list(dict.fromkeys(table.find_method(name).name for name in names))


def check_options(options: Mapping[str, Any], named: Sequence[str]) -> None:
    """Refuse an option that neither a reference nor any of the methods that may run would take."""
    entries = [entry for name, entry in METHODS.items() if entry.reference or name in named or not named]
    for option in options:
        if not any(option in entry.options() for entry in entries):
            raise NotApplicableError(f"none of these methods takes the option {option!r}")


def require_time(estimate: float, seconds: float) -> None:
    """Raise `LimitError` if a method's estimated time passes what an unnamed method may take."""
    if estimate > seconds:
        raise LimitError(f"it would take about {_duration(estimate)}; ask for it by name to run it anyway")


def _duration(seconds: float) -> str:
    size, unit = next(
        (u for u in ((86400, "days"), (3600, "h"), (60, "min")) if seconds > 2 * u[0]), (1, "s")
    )
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def compare(
    model: object,
    methods: str | Sequence[str] | None = None,
    *,
    temperature: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    max_seconds: float = MAX_SECONDS,
    **options: Any,
) -> "pd.DataFrame":
    """A table of the `methods` (default: all that fit within `max_seconds` each) beside the best reference.

    The other keywords are those of `solve`. Each row has the scalar fields of a `Result`, the name of its
    `reference`, and `energy_deviation` and the like: the value minus the reference's.
    `table.attrs["left_out"]` says why each missing method is missing.
    """
    temperatures = table.temperatures_from(temperature, beta)
    names = options.pop("method", None) if methods is None else methods
    return run_comparison(
        *pose(model, options), temperatures, names, max_seconds=max_seconds, **options
    ).frame()
