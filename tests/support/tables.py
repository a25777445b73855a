"""A model, and rows of results to print as tables."""

import numpy as np

import fockcheck
from fockcheck.models.result import SCALARS

MODEL = fockcheck.PairingModel([-0.9, -0.35, 0.1, 0.65, 1.3], 0.6)
TEMPERATURES = [0.1, 0.2, 0.3, 0.4, 0.9]


def rows_of(model=MODEL, method="bcs", temperatures=TEMPERATURES, **options):
    results = fockcheck.solve(model, method, temperature=temperatures, **({"mu": 0.2} | options))
    return [
        {"T": r.temperature, **{name: getattr(r, name) for name in SCALARS if getattr(r, name) is not None}}
        for r in results
    ]


def altered(rows, **changes):
    return [row | {name: change(row) for name, change in changes.items()} for row in rows]


def only(rows, *names):
    return [{name: row[name] for name in ("T", *names)} for row in rows]


FREE = fockcheck.PairingModel([-0.9, -0.35, 0.1, 0.65], 0.0)


def free_row(T, mu=0.2):
    x = (np.repeat(FREE.levels, 2) - mu) / T
    filled, ln_z = (1 - np.tanh(x / 2)) / 2, np.logaddexp(0, -x).sum()
    energy = np.repeat(FREE.levels, 2) @ filled
    return {"T": T, "energy": energy, "ln_z": ln_z, "entropy": ln_z + x @ filled, "particles": filled.sum()}


def as_text(tmp_path, rows, input_form, form="{:.6f}"):
    lines = [
        " ".join((form if place else input_form).format(x) for place, x in enumerate(r.values()))
        for r in rows
    ]
    (tmp_path / "t").write_text("\n".join([" ".join(rows[0]), *lines]))
    return tmp_path / "t"
