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
from fockcheck.reports.methods import METHODS, REFERENCES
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

    def attempt(
        self, method: str, temperatures: Sequence[float], seconds: float, options: Mapping[str, Any]
    ) -> None:
        """Add a method's results if they take about `seconds` at most; else try T = 0 and T > 0 apart."""
        if not temperatures:
            return
        question = (method, self.model, self.ensemble, temperatures)
        try:
            require_time(table.cost(*question), seconds)
            self.results += table.run(*question, **METHODS[method].own(options))
        except (NotApplicableError, LimitError) as error:
            warm = [t for t in temperatures if t > 0]
            if warm and len(warm) < len(temperatures):
                self.attempt(method, [0.0], seconds, options)
                self.attempt(method, warm, seconds, options)
            else:
                self.refusals[method] = error

    def unreferenced(self) -> list[float]:
        """The temperatures that have no reference."""
        return [t for t in self.temperatures if self.reference(t) is None]

    def reference(self, temperature: float) -> Result | None:
        """The best converged reference at this temperature."""
        found = {r.method: r for r in self.results if r.temperature == temperature and r.converged}
        return next((found[name] for name in REFERENCES if name in found), None)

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
    **options: Any,
) -> Comparison:
    """Run the named methods, or all that fit, and the best reference wherever none that is named fits.

    An option goes to each method that takes it. Raises only if no method that was asked for can answer.
    """
    named = method_names(methods)
    check_options(options, named)
    comparison = Comparison(model, ensemble, tuple(temperatures))
    for name in (name for name in REFERENCES if name in named):
        comparison.attempt(name, temperatures, math.inf, options)
    for name in (name for name in REFERENCES if name not in named):
        comparison.attempt(name, comparison.unreferenced(), max_seconds, options)
    for name in track([name for name in named or METHODS if name not in REFERENCES], "methods"):
        comparison.attempt(name, temperatures, math.inf if named else max_seconds, options)
    if not any(result.method in (named or METHODS) for result in comparison.results):
        first = (named or REFERENCES)[0]
        refusal = comparison.refusals[first]
        raise refusal if named else type(refusal)(f"no method can answer; {first}: {refusal}")
    return comparison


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
        raise LimitError(f"it would take about {_duration(estimate)}, and the budget is {seconds:g} s")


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
