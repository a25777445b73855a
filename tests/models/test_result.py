import json
import math
import pickle

import numpy as np
import pytest

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import LimitError
from fockcheck.models.result import Result


def result(**fields):
    return Result(method="exact", temperature=2.0, ensemble=Ensemble(mu=0), **fields)


def out_of_reach():
    raise LimitError("too large")


def test_free_energy():
    assert result(energy=1.0, entropy=3.0).free_energy == -5


def test_a_number_that_is_not_finite_is_not_converged():
    broken = result(energy=math.nan)
    assert (broken.converged, broken.notes) == (False, ("not finite: energy",))


def test_costly_fields_are_computed_once_and_only_when_read():
    calls = []
    lazy = result(specific_heat=lambda: calls.append(1) or 0.5).updated(gap=1.0)
    assert "gap=1" in repr(lazy)
    assert not calls
    assert (lazy.specific_heat, lazy.specific_heat, calls) == (0.5, 0.5, [1])


def test_json_is_strict_and_says_what_is_missing():
    record = result(gaps=np.array([1, np.inf]), characteristic=1j, means=out_of_reach).to_dict()
    record = json.loads(json.dumps(record, allow_nan=False))
    assert (record["gaps"], record["characteristic"], record["means"]) == (
        [1, None],
        {"real": 0, "imag": 1},
        None,
    )
    assert record["notes"] == ["gaps is infinite where it is null", "means is not available: too large"]


def test_pickling_computes_what_is_pending():
    original = result(specific_heat=lambda: 0.5, means=out_of_reach)
    copy = pickle.loads(pickle.dumps(original))
    assert (copy.specific_heat, copy.means, copy.notes) == (0.5, None, ("means is not available: too large",))
    with pytest.raises(LimitError):
        _ = original.means


def test_notes_stay_text_in_a_notebook():
    assert "&lt;b&gt;" in result(notes=("<b>",))._repr_html_()
