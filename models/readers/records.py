"""The integral lines of an FCIDUMP, and their completion by permutation symmetry."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import InputError
from fockcheck.models.readers.text import content_lines, finite_value, quoted, whole_value

# Integrals that symmetry makes equal come from separate sums, and some programs print only eight digits.
# Relative to the largest integral of the same rank.
AGREEMENT = 1e-7

_BRACKETED = re.compile(r"\(\s*([^\s,()]+)\s*,\s*([^\s,()]+)\s*\)(.*)")


class Partner(NamedTuple):
    """A permutation of the indices that leaves an integral the same, or conjugates it."""

    axes: tuple[int, ...]
    conjugate: bool = False


HERMITIAN = (Partner((0, 1)), Partner((1, 0), True))
FOURFOLD = (
    Partner((0, 1, 2, 3)),
    Partner((2, 3, 0, 1)),
    Partner((1, 0, 3, 2), True),
    Partner((3, 2, 1, 0), True),
)
EIGHTFOLD = (*FOURFOLD, *map(Partner, [(1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 1, 0), (3, 2, 0, 1)]))


@dataclass(frozen=True)
class Records:
    """For each line: its number, its value and its four indices, which count from 1."""

    lines: Array
    values: Array
    indices: Array

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(self.lines[chosen], self.values[chosen], self.indices[chosen])

    @property
    def ranks(self) -> Array:
        """4 for (ij|kl), 2 for h_ij, 1 for an orbital energy and 0 for the core energy."""
        return np.asarray((self.indices > 0).sum(axis=1))

    @property
    def noise(self) -> float:
        """The largest difference that rounding explains."""
        return AGREEMENT * float(np.abs(self.values).max(initial=0))

    def renumbered(self, indices: Array) -> Self:
        """The same lines with other indices. Zeros stay zero."""
        return replace(self, indices=np.where(self.indices > 0, indices, 0))

    def refuse(self, faulty: Array, cause: str) -> None:
        """Raise an error at the first of the `faulty` lines, if there is one."""
        if faulty.any():
            raise InputError(f"line {self.lines[faulty].min()}: {cause}")


def read_records(body: str, first_line: int) -> Records:
    """Parse lines `x i j k l`, `(re, im) i j k l` or `re im i j k l`. The last two give complex values."""
    lines: list[int] = []
    values: list[complex] = []
    indices: list[int] = []
    known: dict[str, int] = {}
    width = 0
    for line, content, words in _unwrapped(body, first_line):
        width = width or (6 if len(words) == 6 else 5)
        if len(words) != width and not _may_differ(content, words):
            cause = "; is the file truncated?" if len(words) < width else ""
            value = "a complex value" if width == 6 else "a value"
            raise InputError(f"line {line}: expected {value} and four indices, not {quoted(content)}{cause}")
        real = finite_value(words[0], line)
        values.append(complex(real, finite_value(words[1], line)) if len(words) == 6 else real)
        lines.append(line)
        for word in words[-4:]:
            if word not in known:
                # Clipped to fit in an array; any such index is out of range anyway.
                known[word] = max(-1, min(whole_value(word, line, "an index"), 2**30))
            indices.append(known[word])
    if not lines:
        raise InputError(f"line {first_line}: no integrals follow the header; is the file truncated?")
    records = Records(np.array(lines), np.array(values), np.array(indices).reshape(-1, 4))
    records.refuse(
        (records.indices < 0).any(axis=1)
        | (np.diff(np.sign(records.indices)) > 0).any(axis=1)
        | (records.ranks == 3),
        "the indices must be i j k l, i j 0 0, i 0 0 0 or 0 0 0 0, with orbitals counted from 1",
    )
    return records


def _unwrapped(body: str, first_line: int) -> Iterator[tuple[int, str, list[str]]]:
    """Each record's line, text and words. Fortran's free format may carry the last indices to a new line."""
    rows = content_lines(body, first=first_line)
    for line, content in rows:
        words = _words(content)
        missing = (6 if content.startswith("(") else 5) - len(words)
        if missing > 0 and (rest := next(rows, (0, ""))[1].split()) and len(rest) == missing:
            words += rest
        yield line, content, words


def _words(content: str) -> list[str]:
    if match := _BRACKETED.fullmatch(content):
        return [match[1], match[2], *match[3].replace(",", " ").split()]
    # One comma alone is a decimal comma, and must not split a real value into a complex one.
    if content.count(",") >= 4 and (content.count(",") == 4 or "." in content):
        return content.replace(",", " ").split()
    return content.split()


def _may_differ(content: str, words: list[str]) -> bool:
    """Brackets mark a complex value in any file, and a complex file may have a real core energy."""
    return len(words) == 6 if content.startswith("(") else words[1:] == ["0"] * 4


def completed(records: Records, size: int, partners: Sequence[Partner]) -> Array:
    """The full array of integrals. Lines that state the same one must agree, and are averaged."""
    shape = (size,) * len(partners[0].axes)
    indices = records.indices[:, : len(shape)].T - 1
    places = np.array([np.ravel_multi_index(tuple(indices[list(axes)]), shape) for axes, _ in partners])
    conjugates = np.array([partner.conjugate for partner in partners])
    home = places.min(axis=0)
    at_home = places == home
    real = at_home[conjugates].any(axis=0) & at_home[~conjugates].any(axis=0)
    records.refuse(
        real & (np.abs(records.values.imag) > records.noise),
        "the Hamiltonian is not Hermitian: this integral is its own conjugate, but has an imaginary part",
    )
    flipped = conjugates[at_home.argmax(axis=0)]
    values = np.where(real, records.values.real, np.where(flipped, records.values.conj(), records.values))
    _, first, group, counts = np.unique(home, return_index=True, return_inverse=True, return_counts=True)
    offsets = values - values[first][group]
    if (clashes := np.flatnonzero(np.abs(offsets) > records.noise)).size:
        raise _clash(records, clashes[0], first[group[clashes[0]]])
    means = values[first]
    np.add.at(means, group, offsets / counts[group])
    values = np.where(flipped, means[group].conj(), means[group])
    array = np.zeros(size ** len(shape), values.dtype)
    for place, conjugate in zip(places, conjugates, strict=True):
        array[place] = values.conj() if conjugate else values
    return array.reshape(shape)


def _clash(records: Records, late: int, early: int) -> InputError:
    here, there = records.indices[late], records.indices[early]
    if (here == there).all():
        cause = "the same integral"
    elif (here[[1, 0, 3, 2]] == there).all() or (here[::-1] == there).all():
        cause = "its Hermitian conjugate, so the Hamiltonian is not Hermitian"
    else:
        cause = "an integral that permutation symmetry makes equal to it"
    return InputError(
        f"line {records.lines[late]}: {records.values[late]:.12g} conflicts with "
        f"{records.values[early]:.12g}, which line {records.lines[early]} gives for {cause}"
    )


def hermitian_part(array: Array, records: Records) -> Array:
    """Remove rounding noise from integrals that were listed in full, or name a line that is not Hermitian."""
    mirror = array.transpose((1, 0, 3, 2)[: array.ndim]).conj()
    listed = tuple(records.indices[:, : array.ndim].T - 1)
    records.refuse(
        np.abs(array[listed] - mirror[listed]) > records.noise,
        "the Hamiltonian is not Hermitian: the conjugate of this integral is missing or has another value",
    )
    return np.asarray((array + mirror) / 2)
