"""The options that several commands share, and how their text is read. Importing this is cheap."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument, Option

from fockcheck.models.errors import InputError

# More points than this in one range is a slip of the keyboard.
_MAX_COUNT = 1_000_000


def _option(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, show_default=False)


ModelName = Annotated[str, Argument(metavar="MODEL", help="A model file, or nucleus, island or grain.")]
Methods = Annotated[
    list[str] | None, Option("--method", metavar="M", help="Repeatable. Default: all that fit.")
]
Jobs = Annotated[int | None, Option("--jobs", metavar="K", min=1, help="Processes. Default: one per core.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]

Temperature = Annotated[
    str | None, _option("--temperature", "T", "0.3, a list 0.1,0.2, or first:last:count.")
]
Beta = Annotated[str | None, _option("--beta", "B", "1/T, instead of --temperature.")]
Mu = Annotated[str | None, _option("--mu", "X", "Grand canonical, at this chemical potential.")]
MeanParticles = Annotated[
    str | None, _option("--mean-particles", "N", "Grand canonical, at this mean number.")
]
Particles = Annotated[str | None, _option("--particles", "N", "Canonical: 20, or protons=2,neutrons=4.")]
Parity = Annotated[str | None, _option("--parity", "even|odd", "Project on the number parity.")]
Project = Annotated[
    str | None, _option("--project", "NAME=X,...", "Project on J, Jz or the spatial parity pi.")
]

Observables = Annotated[
    list[str] | None,
    _option("--observable", "NAME", "An observable (N, pair, Sz, n[0]); repeatable."),
]
Source = Annotated[str | None, _option("--source", "XI,...", "φ(ξ): one ξ for each observable.")]
Seed = Annotated[int | None, _option("--seed", "K", "Seed of random starts and of Monte Carlo.")]
Starts = Annotated[int | None, _option("--starts", "K", "Number of starts of a mean-field search.")]
Keep = Annotated[list[str] | None, _option("--keep", "NAME", "A symmetry to keep; repeatable.")]
Precision = Annotated[float | None, _option("--precision", "X", "qmc: standard error of the energy.")]
TimeBudget = Annotated[float | None, _option("--time-budget", "SECONDS", "qmc: time for each point.")]
Lowest = Annotated[int | None, _option("--lowest", "K", "exact: also list the K lowest levels.")]
Cumulants = Annotated[int | None, _option("--cumulants", "K", "exact: cumulants up to order K.")]


def parse_number(text: str, flag: str) -> float:
    """One number; the Unicode minus is understood."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{flag}: {text!r} is not a number") from None


def parse_values(text: str, flag: str) -> list[float]:
    """A number, a list `0.1,0.2`, or a range `first:last:count`; a list may hold ranges."""
    return [value for item in text.split(",") for value in _parse_range(item, flag)]


def _parse_range(text: str, flag: str) -> list[float]:
    numbers = [parse_number(part, flag) for part in text.split(":")]
    if len(numbers) == 1:
        return numbers
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise InputError(f"{flag}: a range is first:last:count, such as 0.05:0.8:40, not {text!r}")
    first, last, count = numbers
    if not count.is_integer() or not (1 if first == last else 2) <= count <= _MAX_COUNT:
        raise InputError(f"{flag}: the count in {text!r} must be a whole number from 2 to {_MAX_COUNT:,}")
    # Rounding to 15 digits gives 0.3 where the arithmetic gives 0.30000000000000004.
    steps = int(count) - 1
    return [first, *(float(f"{(first * (steps - k) + last * k) / steps:.15g}") for k in range(1, steps + 1))]


def parse_named(text: str, flag: str) -> dict[str, float]:
    """`name=number,name=number`."""
    named: dict[str, float] = {}
    for item in text.split(","):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise InputError(f"{flag}: expected NAME=NUMBER, not {item!r}")
        if name in named:
            raise InputError(f"{flag}: {name} is given twice")
        named[name] = parse_number(value, flag)
    return named


def temperature_keywords(temperature: str | None, beta: str | None) -> dict[str, list[float] | None]:
    """The `temperature` and `beta` keywords of the library, one of them None."""
    if (temperature is None) == (beta is None):
        raise InputError("give exactly one of --temperature and --beta")
    texts = {"temperature": temperature, "beta": beta}
    return {name: None if text is None else parse_values(text, f"--{name}") for name, text in texts.items()}


def ensemble_keywords(
    mu: str | None,
    mean_particles: str | None,
    particles: str | None,
    parity: str | None,
    project: str | None = None,
    *,
    required: bool = True,
) -> dict[str, Any]:
    """The keywords of `Ensemble` that were given."""
    keywords: dict[str, Any] = {}
    for name, text in (("mu", mu), ("mean_particles", mean_particles), ("particles", particles)):
        if text is not None:
            keywords[name] = (parse_named if "=" in text else parse_number)(
                text, f"--{name.replace('_', '-')}"
            )
    if len(keywords) > 1 or (required and not keywords):
        raise InputError("choose the ensemble with exactly one of --mu, --mean-particles and --particles")
    if parity is not None:
        keywords["parity"] = parity.lower()
    if project is not None:
        keywords["project"] = parse_named(project, "--project")
    return keywords


def method_keywords(source: str | None = None, **options: Any) -> dict[str, Any]:
    """The options of methods that were given."""
    given: Mapping[str, Any] = {"source": None if source is None else _parse_source(source), **options}
    return {name: value for name, value in given.items() if value is not None and value != []}


def _parse_source(text: str) -> list[complex]:
    values = []
    for item in text.split(","):
        spelt = item.strip().replace("−", "-")
        try:
            values.append(complex(spelt[:-1] + "j" if spelt.endswith("i") else spelt))
        except ValueError:
            raise InputError(
                f"--source: {item!r} is not a real or complex number, such as 0.3 or 0.1+0.2j"
            ) from None
    return values
