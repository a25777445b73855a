import numpy as np
import pytest

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel

DIMER = HubbardModel.lattice(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "got none"),
        ({"mu": 0, "particles": 2}, "got mu and particles"),
        ({"mu": np.nan}, "finite"),
        ({"mu": 0, "parity": "both"}, "'even' or 'odd'"),
        ({"particles": 1.5}, "whole number"),
        ({"particles": 2, "parity": "odd"}, "cannot have odd parity"),
        ({"particles": 5}, "between 0 and 4"),
        ({"particles": {"up": 3, "down": 0}}, r"particles\[up\] must lie between 0 and 2"),
        ({"particles": {"up": 1}}, "each of up, down"),
        ({"mean_particles": 4}, "strictly between 0 and 4"),
        ({"mean_particles": 3.5, "parity": "odd"}, "strictly between 1 and 3"),
        ({"mu": 0, "project": {"J": 0.3}}, "multiple of 1/2"),
        ({"mu": 0, "project": {"J": 1, "Jz": 2}}, "out of range"),
        ({"mu": 0, "project": {"pi": 1}}, "does not define pi"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Ensemble(**options).validate(DIMER)


def test_pair_terms_have_no_canonical_ensemble():
    with pytest.raises(InputError, match="break N"):
        Ensemble(particles=1).validate(GeneralModel(np.eye(2), pair=[[0, 1], [-1, 0]]))


def test_constraints_follow_the_order_of_the_model():
    up, down = Ensemble(particles={"down": 2, "up": 1}).constraints(DIMER)
    assert (up.species, up.value, down.value) == ("up", 1, 2)
    assert up.mask.tolist() == [True, False, True, False]


def test_nearest_ensembles():
    canonical = Ensemble(particles=3)
    assert canonical.parity_only() == Ensemble(mean_particles=3, parity="odd")
    assert canonical.unprojected() == Ensemble(mean_particles=3)
    assert [Ensemble(mu=0, parity=parity).eta for parity in (None, "even", "odd")] == [0, 1, -1]


def test_round_trip():
    ensemble = Ensemble(mu={"up": 0, "down": -1}, parity="odd", project={"Jz": 0.5})
    assert {Ensemble(**ensemble.to_dict())} == {ensemble}
