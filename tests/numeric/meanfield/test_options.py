import numpy as np
import pytest
from numpy.testing import assert_allclose

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.pairing import PairingModel
from fockcheck.reports.methods import cost, run
from fockcheck.reports.solving import solve
from support.brute_force import random_model
from support.meanfield import hfb

DIMER = HubbardModel.lattice(2, interaction=-4.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"starts": 0}, "starts must be a whole number of at least 1"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"keep": 3}, "keep must be a list"),
        ({"keep": ["colour"]}, "offers N, real, species"),
        ({"keep": ["n[0]"]}, "does not have that symmetry"),
        ({"start": np.eye(3)}, "density of size 4"),
        ({"start": 2 * np.eye(4)}, "between 0 and 1"),
        ({"start": np.eye(8)}, "must have the form"),
        ({"start": "paired"}, "must hold numbers"),
        ({"start": [[1], [1, 2]]}, "different lengths"),
        ({"mean_particles": {"up": 1.5, "down": 0.5}, "keep": "J"}, "with these numbers"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(DIMER, "hfb", temperature=0.1, **{"mean_particles": 2} | options)


def test_a_complex_hamiltonian_cannot_be_kept_real():
    with pytest.raises(InputError, match="does not have that symmetry"):
        solve(random_model(3, 0), "hfb", temperature=0.1, mu=0, keep="real")


@pytest.mark.parametrize("call", [cost, run])
def test_what_cannot_be_answered_is_refused_at_once(call):
    with pytest.raises(NotApplicableError, match="use hfb"):
        call("hf", GeneralModel(np.eye(2), pair=[[0, 1], [-1, 0]]), Ensemble(mu=0), [1.0])
    with pytest.raises(NotApplicableError, match="empty or a full"):
        call("hfb", DIMER, Ensemble(particles=4), [1.0])
    with pytest.raises(LimitError, match="bcs"):
        call("hfb", PairingModel.equally_spaced(10**6, 1.0, 0.1), Ensemble(mu=0), [1.0])


def test_keeping_n_is_hartree_fock():
    kept = hfb(DIMER, 0.2, mean_particles=1.5, keep="N")
    assert_allclose(
        kept.ln_z, solve(DIMER, "hf", temperature=0.2, mean_particles=1.5, starts=2).ln_z, rtol=1e-11
    )
    assert not kept.details["stable"]


def test_the_phase_of_the_pair_field_does_not_depend_on_the_start():
    model = DIMER.with_observables(["pair", "pair_phase"])
    first = hfb(model, 0.2, mean_particles=1.5)
    phases = np.exp(0.9j * np.repeat([1, -1], 4))
    second = hfb(
        model, 0.2, mean_particles=1.5, start=first.state.contraction * np.outer(phases, phases.conj())
    )
    assert first.means[0] > 1
    assert_allclose(second.means, [first.means[0], 0], atol=1e-10)
