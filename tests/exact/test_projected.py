import numpy as np
import pytest
from scipy.linalg import expm

from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.loading import load
from fockcheck.models.observables import Observable
from fockcheck.models.shell import single_j_shell
from fockcheck.reports.solving import solve
from support.brute_force import hamiltonian, observable_matrix, quadratic, random_model

SHELL = single_j_shell(2.5, [-2.0, -0.8, 0.2], energy=0.1, observed=["Q20", "pair", "Jx", "N"])


def projector(model, project):
    x, y, z = (quadratic(model.symmetry_generators()[name]) for name in ("Jx", "Jy", "Jz"))
    matrix = np.eye(len(z))
    for name, value in project.items():
        values, vectors = np.linalg.eigh(z if name == "Jz" else x @ x + y @ y + z @ z)
        kept = vectors[:, np.abs(values - (value if name == "Jz" else value * (value + 1))) < 1e-6]
        matrix = matrix @ kept @ kept.conj().T
    return matrix


@pytest.mark.parametrize("project", [{"J": 0}, {"J": 2.5}, {"Jz": 1}, {"J": 2, "Jz": -1}], ids=str)
def test_every_field_against_the_full_matrices(project):
    source = np.array([0.2, -0.3, 0.4, 0.1])
    result = solve(SHELL, "exact", temperature=0.9, mu=-0.4, project=project, source=source)
    energy, observables = (
        hamiltonian(SHELL),
        np.array([observable_matrix(item) for item in SHELL.observables]),
    )
    state = projector(SHELL, project) @ expm(-(energy + 0.4 * observables[-1]) / 0.9)
    total = state.trace().real
    means = np.trace(observables @ state, axis1=1, axis2=2).real / total
    products = np.einsum("aij,bji->ab", observables, observables @ state).real / total
    assert result.ln_z == pytest.approx(np.log(total))
    assert result.energy == pytest.approx(np.trace(energy @ state).real / total)
    assert result.means == pytest.approx(means, abs=1e-12)
    assert result.correlations == pytest.approx(products - np.outer(means, means), abs=1e-11)
    assert result.characteristic == pytest.approx(
        np.log(np.trace(expm(-np.tensordot(source, observables, 1)) @ state).real)
    )


def test_the_sectors_of_j_add_up_to_the_whole():
    model = HubbardModel.lattice(4, interaction=3.0)
    for ensemble in ({"particles": 4}, {"particles": {"up": 2, "down": 2}}):
        parts = [
            solve(model, "exact", temperature=1.0, project={"J": spin}, **ensemble).ln_z for spin in (0, 1, 2)
        ]
        assert np.logaddexp.reduce(parts) == pytest.approx(
            solve(model, "exact", temperature=1.0, **ensemble).ln_z
        )


def test_two_particles_have_the_matrix_elements_for_their_levels():
    for total, element in ((0, -2.0), (2, -0.8), (4, 0.2)):
        result = solve(SHELL, "exact", temperature=0, particles=2, project={"J": total})
        assert (result.energy, result.entropy) == pytest.approx((element + 0.2, np.log(2 * total + 1)))


def test_generators_need_not_be_diagonal():
    chain = HubbardModel.lattice(3, interaction=2.0)
    mirror, spin = np.kron(np.eye(3)[::-1], np.eye(2)), chain.symmetry_generators()
    model = GeneralModel(
        chain.one_body_matrix(), chain.two_body_tensor(), generators={"pi": mirror, "Jz": spin["Jx"]}
    )
    parts = [
        solve(model, "exact", temperature=1.0, particles=3, project={"pi": sign, "Jz": 0.5})
        for sign in (1, -1)
    ]
    whole = solve(chain, "exact", temperature=1.0, particles={"up": 2, "down": 1})
    assert np.logaddexp(parts[0].ln_z, parts[1].ln_z) == pytest.approx(whole.ln_z)
    bound = solve(model, "projected-hf", temperature=1.0, particles=3, project={"pi": 1, "Jz": 0.5}, starts=2)
    assert parts[0].ln_z - 0.5 < bound.ln_z < parts[0].ln_z


def test_the_kubo_correlation_is_the_response_within_the_sector():
    model = HubbardModel.lattice(3, interaction=2.0)
    site = Observable("site", np.diag([1.0, 1, 0, 0, 0, 0]))
    question = {"temperature": 1.0, "mean_particles": 2.5, "project": {"J": 0.5}}
    result = solve(model, "exact", observables=[site], **question)
    question = {"temperature": 1.0, "mu": result.mu, "project": {"J": 0.5}}
    low, high = (
        solve(
            GeneralModel(
                model.one_body_matrix() + step * site.one_body, model.two_body_tensor(), spinful=True
            ),
            "exact",
            **question,
        ).ln_z
        for step in (-1e-3, 1e-3)
    )
    assert result.particles == pytest.approx(2.5)
    assert result.kubo_correlations[0, 0] == pytest.approx((low + high - 2 * result.ln_z) / 1e-6, rel=1e-5)
    with pytest.raises(NotApplicableError, match="Sx changes the projected"):
        result.state.kubo_correlations(["Sx"])


def test_the_rotational_band_of_beryllium_8(reference):
    model = load(reference / "files/ckpot.snt")
    question = {"temperature": 0, "particles": {"protons": 2, "neutrons": 2}}
    energies = [solve(model, "exact", project={"J": total}, **question).energy for total in (0, 2, 4)]
    assert energies == pytest.approx([-31.119, -27.300, -19.162], abs=1e-3)


@pytest.mark.parametrize(
    ("model", "ensemble", "error", "message"),
    [
        (SHELL, {"particles": 2, "project": {"J": 1}}, InputError, "no state"),
        (SHELL, {"particles": 2, "project": {"Jz": 0.5}}, InputError, "no state"),
        (
            random_model(4, 0, spinful=True),
            {"mu": 0, "project": {"Jz": 0}},
            InputError,
            "does not conserve Jz",
        ),
        (HubbardModel.lattice(16), {"particles": 16, "project": {"J": 0}}, LimitError, "projected spectrum"),
    ],
)
def test_what_has_no_answer_is_refused(model, ensemble, error, message):
    with pytest.raises(error, match=message):
        solve(model, "exact", temperature=1.0, **ensemble)
