"""The keys of a TOML model file, and the model that they describe."""

import dataclasses
import os
from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from fockcheck.models.errors import InputError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.readers.levels import read_levels
from fockcheck.models.readers.snt import read_snt
from fockcheck.models.readers.text import quoted, suggestion

FORMAT = 1


def _whole(value: object) -> object:
    # A sweep's ranges give 8.0 for 8.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Whole = Annotated[int, BeforeValidator(_whole), Field(gt=-(2**63), lt=2**63)]
Names = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
Bond = Annotated[list[Whole], Field(min_length=2, max_length=2)]


class _Description(BaseModel):
    """The keys of every kind. A field's description completes the sentence "... must be"."""

    model_config = ConfigDict(strict=True, extra="forbid", defer_build=True)
    file_key: ClassVar[str | None] = None

    kind: str
    format: Whole = Field(FORMAT, ge=1, description="a positive whole number")
    name: str | None = Field(None, description="text")
    observables: Names = Field(["N"], description="a list of one or more names")

    @abstractmethod
    def build(self, name: str) -> Model:
        """The model that the keys describe."""


class _Pairing(_Description):
    file_key = "levels"

    levels: list[float] | str | None = Field(None, description="a list of numbers or the name of a file")
    count: Whole | None = Field(None, description="a whole number")
    spacing: float | None = Field(None, description="a number")
    strength: float | list[list[float]] = Field(description="a number or a symmetric matrix")
    diagonal: bool | None = Field(None, description="true or false")

    def build(self, name: str) -> Model:
        strength: Any = self.strength
        given = [key for key in ("levels", "count", "spacing") if getattr(self, key) is not None]
        if self.levels is not None and given == ["levels"]:
            levels = read_levels(Path(self.levels)) if isinstance(self.levels, str) else self.levels
            return PairingModel(np.array(levels), strength, self.diagonal, name=name)
        if self.levels is None and self.count is not None and self.spacing is not None:
            return PairingModel.equally_spaced(
                self.count, self.spacing, strength, diagonal=self.diagonal, name=name
            )
        raise InputError(
            f"give either levels, or count and spacing; got {' and '.join(given) or 'none of them'}"
        )


class _Hubbard(_Description):
    sites: Whole | list[Whole] | list[Bond] = Field(
        description="a whole number, a shape such as [2, 4], or a list of bonds such as [[0, 1], [1, 2]]"
    )
    hopping: float = Field(1.0, description="a number")
    interaction: float = Field(0.0, description="a number")
    periodic: bool = Field(False, description="true or false")

    def build(self, name: str) -> Model:
        sites: Any = self.sites
        options: dict[str, Any] = {"hopping": self.hopping, "interaction": self.interaction, "name": name}
        if not (isinstance(sites, list) and sites and isinstance(sites[0], list)):
            return HubbardModel.lattice(sites, periodic=self.periodic, **options)
        neighbours = Counter(site for bond in sites for site in bond)
        for site in range(len(neighbours)):
            if site not in neighbours:
                raise InputError(f"no bond reaches site {site}; number the sites from 0, without gaps")
        if self.periodic and len(neighbours) > 2 and min(neighbours.values()) < 2:
            raise InputError("periodic adds nothing to a list of bonds; list the closing bonds, or delete it")
        return HubbardModel(len(neighbours), sites, **options)


class _ShellModel(_Description):
    file_key = "interaction"

    interaction: str = Field(description="the name of an .snt file")
    mass_number: Whole | None = Field(None, ge=1, description="a positive whole number")
    species: Names | None = Field(None, description='a list of "protons", "neutrons" or both')

    def build(self, name: str) -> Model:
        species = self.species and [each.strip().lower() for each in self.species]
        return dataclasses.replace(read_snt(Path(self.interaction), self.mass_number, species), name=name)


_KINDS: dict[str, type[_Description]] = {"pairing": _Pairing, "hubbard": _Hubbard, "shell-model": _ShellModel}


def normalised(mapping: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The mapping with lower-case keys, plain values, a known kind, and its paths joined to `folder`."""
    keys: dict[str, Any] = {}
    for key, value in mapping.items():
        if (spelling := str(key).strip().lower().replace("-", "_")) in keys:
            raise InputError(f"the key {quoted(spelling)} is given twice")
        keys[spelling] = _plain(value)
    if isinstance(version := keys.get("format"), int | float) and version > FORMAT:
        raise InputError(f"format {version} is newer than this fockcheck reads ({FORMAT}); upgrade fockcheck")
    if "kind" not in keys:
        found = f"; the keys are {quoted(list(keys))}" if keys else ""
        raise InputError(f"the key 'kind' is missing: one of {', '.join(_KINDS)}{found}")
    kind = str(keys["kind"]).strip().lower().replace("_", "-").replace(" ", "-")
    if kind not in _KINDS:
        raise InputError(f"unknown kind {quoted(keys['kind'])}; {suggestion(kind, _KINDS)}")
    keys["kind"] = kind
    if (key := _KINDS[kind].file_key or "") and isinstance(keys.get(key), str):
        if "\0" in keys[key]:
            raise InputError(f"{key} must be the name of a file, not {quoted(keys[key])}")
        keys[key] = str(folder / os.path.expanduser(keys[key].replace("\\", "/")))
    return keys


def described_model(keys: dict[str, Any]) -> Model:
    """The model of a `normalised` mapping."""
    schema = _KINDS[keys["kind"]]
    try:
        description = schema.model_validate(keys)
    except ValidationError as error:
        raise InputError(_complaint(error, schema, keys)) from None
    model = description.build(description.name or description.kind)
    return model.with_observables(description.observables) if "observables" in keys else model


def _plain(value: Any, depth: int = 0) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range) and depth < 2:
        return [_plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _complaint(error: ValidationError, schema: type[_Description], keys: dict[str, Any]) -> str:
    """One line for the most telling fault: a misspelt key also makes another one missing."""
    faults = error.errors()
    fault = max(faults, key=lambda each: (each["type"] == "extra_forbidden", len(each["loc"])))
    key = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        return f"unknown key {quoted(key)} for kind {keys['kind']!r}; {suggestion(key, schema.model_fields)}"
    wanted = schema.model_fields[key].description
    if fault["type"] == "missing":
        return f"the key {key!r} is missing: {wanted}"
    if place := [str(step) for step in fault["loc"] if isinstance(step, int)]:
        return f"{key} must be {wanted}, but {key}[{', '.join(place)}] is {quoted(fault['input'])}"
    return f"{key} must be {wanted}, not {quoted(keys[key])}"
