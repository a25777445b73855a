import numpy as np
import pytest

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.loading import load
from support.model_files import assert_same_model, lowest_energies, saved

CLEAN = """\
! a toy space
1 2 2 2
1 0 1 1 -1
2 0 1 1 1 ! n 0p1/2
3 0 1 3 1
3 0
1 1 1.000
2 2 2.000
3 3 4.000
6 0
2 2 2 2 0 -1.000
2 2 3 3 0 -2.000
2 3 2 3 1 0.500
2 3 3 3 2 0.250
1 2 1 2 0 -3.000
1 2 1 3 1 0.750
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        path = saved(tmp_path, "toy", content)
        return load({"kind": "shell-model", "interaction": path, **keys} if keys else path)

    return read


def multiplets(blocks):
    return np.sort(np.concatenate([np.repeat(np.linalg.eigvalsh(h), 2 * j + 1) for j, h in blocks.items()]))


def test_two_nucleons_have_the_coupled_matrix_elements(read):
    model = read(CLEAN)
    neutrons = multiplets({0: [[3, -2], [-2, 8]], 1: [[6.5]], 2: [[6, 0.25], [0.25, 8]]})
    mixed = multiplets({0: [[0]], 1: [[3, 0.75], [0.75, 5]], 2: [[5]]})
    np.testing.assert_allclose(lowest_energies(model, {"neutrons": 2}, 99), neutrons, atol=1e-13)
    np.testing.assert_allclose(lowest_energies(model, {"protons": 1, "neutrons": 1}, 99), mixed, atol=1e-13)


def test_one_species(read):
    whole, part = read(CLEAN), read(CLEAN, species=["Neutrons"], mass_number=7)
    np.testing.assert_array_equal(part.two_body_tensor(), whole.two_body_tensor()[2:, 2:, 2:, 2:])
    assert (part.species_modes(), part.nominal_particles) == ({"neutrons": tuple(range(6))}, 3)


def test_power_law_scales_the_two_body_part_only(read):
    plain, scaled = read(CLEAN), read(CLEAN.replace("6 0\n", "6 1 6 -0.3\n"), mass_number=9)
    np.testing.assert_allclose(scaled.two_body, 1.5**-0.3 * plain.two_body, atol=1e-14)
    np.testing.assert_array_equal(scaled.one_body, plain.one_body)


def test_kinetic_scaling_of_a_space_without_core(read):
    model = read("0 1 0 0\n1 0 0 1 1\n1 10 20.0\n1 1 0.75\n1 10 20.0\n1 1 1 1 0 -5.0 0.5\n", mass_number=4)
    assert lowest_energies(model, {"neutrons": 2})[0] == pytest.approx(
        2 * 0.75 * 20 * 3 / 4 - 5 + 0.5 * 20 / 4
    )


def test_one_body_elements_between_nodes(read):
    model = read("0 2 0 0\n1 0 0 1 1\n2 1 0 1 1\n1 0\n2 1 0.5\n0 0\n")
    np.testing.assert_allclose(np.linalg.eigvalsh(model.one_body), [-0.5, -0.5, 0.5, 0.5])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("2 3 3 3 2 0.250", "3 3 3 2 2 -0.250"),
        CLEAN.replace("1 2 1 3 1 0.750", "3 1 1 2 1 0.750"),
        CLEAN.replace("1 2 1 2 0 -3.000", "2 1 1 2 0 -3.000"),
        CLEAN.replace("6 0\n", "8 0 6\n3 3 2 2 0 -2.000\n2 2 2 2 1 0.0\n"),
        CLEAN.replace("3 0\n", "3 1 14.0\n").replace("0.750", "7.5D-1").replace("-", "−"),
        CLEAN.replace("\n", "\r\n\r\n# note\r\n").encode("utf-16"),
        CLEAN.replace(" ", ", "),
        CLEAN.rstrip(),
    ],
)
def test_spellings_change_nothing(read, content):
    assert_same_model(read(content), read(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("6 0\n", "6 1 6 -0.3\n", "line 10: .* mass_number = A"),
        ("6 0\n", "6 1 6\n", "line 10: method 1"),
        ("6 0\n", "6 7\n", "line 10: .* method 7 is unknown"),
        ("6 0\n", "7 0\n", "line 16: the file ends before two-body element 7"),
        ("6 0\n", "5 0\n", "line 16: the file goes on"),
        ("3 0\n", "4 0\n", "line 10: expected one-body element 4"),
        ("3 0 1 3 1", "3 0 1 5 1", "line 5: no orbit has"),
        ("3 0 1 3 1", "3 0 1 3 -1", "line 5: .* holds neutrons"),
        ("3 0 1 3 1", "3 0 1 1 1", "line 5: .* already on line 4"),
        ("3 0 1 3 1", "3 0 2 3 1", "line 14: .* parity"),
        ("3 3 4.000", "2 3 4.000", "line 9: .* differ in l, j or species"),
        ("3 3 4.000", "3 3 4,000", "line 9: .* decimal point"),
        ("2 2 2 2 0", "2 2 2 2 1", "line 11: .* cannot couple to J = 1"),
        ("2 2 2 2 0", "2 2 1 1 0", "line 11: .* charge"),
        ("2 2 2 2 0", "2 2 2 4 0", "line 11: there is no orbit 4"),
        ("2 2 2 2 0", "3 3 2 2 0", "line 12: this conflicts with line 11"),
        ("0.500", "nan", "line 13: 'nan' is not finite"),
    ],
)
def test_refusals(read, old, new, message):
    with pytest.raises(InputError, match=f"toy: {message}"):
        read(CLEAN.replace(old, new))


def test_every_truncation_is_refused(read):
    for length in range(len(CLEAN) - 1):
        with pytest.raises(InputError):
            read(CLEAN[:length])


def test_wrong_keys(read):
    with pytest.raises(InputError, match="did you mean 'neutrons'"):
        read(CLEAN, species=["neutron"])
    with pytest.raises(InputError, match="mass_number must be at least 4"):
        read(CLEAN, mass_number=2)


def test_a_huge_space_is_refused(read):
    with pytest.raises(LimitError, match="2000000 modes"):
        read("0 1 0 0\n1 0 999999 1999999 1\n0 0\n0 0\n")


def test_beryllium_8(reference):
    model = load(reference / "files" / "ckpot.snt")
    jz = np.diag(model.generators["Jz"])
    found = lowest_energies(model, {"protons": 2, "neutrons": 2}, 4, lambda state: jz[list(state)].sum() == 0)
    np.testing.assert_allclose(found, [-31.119, -27.300, -19.162, -18.249], atol=5e-4)


@pytest.mark.parametrize(("mass", "energy"), [(18, -11.932), (20, -23.632)])
def test_oxygen(reference, mass, energy):
    path = reference / "files" / "usdb.snt"
    model = load({"kind": "shell-model", "interaction": path, "mass_number": mass, "species": ["neutrons"]})
    assert lowest_energies(model, {"neutrons": model.nominal_particles})[0] == pytest.approx(energy, abs=5e-4)


def test_quadrupole_phases_are_those_of_the_interaction(reference):
    """The proton-neutron force is mostly −Q·Q, so it would object to another sign between any two orbits."""
    model = load({"kind": "shell-model", "interaction": reference / "files" / "usdb.snt", "mass_number": 20})
    moment = model.observable("Q20").one_body
    field = np.einsum("ikjl,lk->ij", model.two_body[:12, 12:, :12, 12:], moment[12:, 12:])
    present = np.abs(moment[:12, :12]) > 1e-12
    assert (field * moment[:12, :12])[present].max() < 0
