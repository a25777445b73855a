import numpy as np
import pytest

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.loading import load
from support.brute_force import hamiltonian
from support.model_files import (
    assert_same_model,
    chemists_matrix,
    integral_lines,
    lowest_energies,
    molecular_integrals,
    saved,
    with_spin,
)

HEADER = " &FCI NORB=2,NELEC=2,MS2=0,\n  ORBSYM=1,1,\n  ISYM=1,\n &END\n"
BODY = "0.67 1 1 1 1\n0.18 2 1 2 1\n0.66 2 2 1 1\n0.05 2 1 1 1\n-1.25 1 1 0 0\n0.1 2 1 0 0\n0.71 0 0 0 0\n"
CLEAN = HEADER + BODY
CORE, ZERO = "0.5 0 0 0 0\n", "0.0 0 0 0 0\n"


def triangle(i, j, k=0, l=0):
    return i >= j and k >= l


def eightfold(i, j, k=0, l=0):
    return triangle(i, j, k, l) and (i, j) >= (k, l)


def fourfold(i, j, k, l):
    return (i, j, k, l) >= max((k, l, i, j), (j, i, l, k), (l, k, j, i))


def everything(*index):
    return True


def bracketed(value):
    return f"({float(value.real)!r}, {float(value.imag)!r})"


def two_columns(value):
    return f"{float(value.real)!r} {float(value.imag)!r}"


@pytest.fixture
def read(tmp_path):
    return lambda content: load(saved(tmp_path, "integrals", content))


def assert_operator(model, core, repulsion):
    np.testing.assert_allclose(hamiltonian(model), chemists_matrix(core, repulsion, 0.5), atol=1e-12)


@pytest.mark.parametrize("keep", [eightfold, triangle, everything])
def test_restricted(read, keep):
    core, repulsion = molecular_integrals(3, 1)
    model = read(
        "&FCI NORB=3,NELEC=3 /\n" + integral_lines(repulsion, keep) + integral_lines(core, keep) + CORE
    )
    assert_operator(model, *with_spin(core, repulsion))
    assert (model.name, model.nominal_particles, model.spinful) == ("integrals", 3, True)
    assert model.species_modes() == {"up": (0, 2, 4), "down": (1, 3, 5)}


def unrestricted_integrals(complex_valued=False):
    core, repulsion = molecular_integrals(4, 2, complex_valued)
    same_spin = np.kron(np.ones((2, 2)), np.eye(2))
    return core * same_spin, repulsion * np.multiply.outer(same_spin, same_spin)


def five_blocks(core, repulsion, flags="IUHF=1", keep=eightfold, mixed=triangle, one=triangle, **options):
    up, down = slice(0, None, 2), slice(1, None, 2)
    blocks = [
        integral_lines(repulsion[up, up, up, up], keep, **options),
        integral_lines(repulsion[down, down, down, down], keep, **options),
        integral_lines(repulsion[up, up, down, down], mixed, **options),
        integral_lines(core[up, up], one, **options),
        integral_lines(core[down, down], one, **options),
    ]
    return f"&FCI NORB=2,NELEC=2,{flags},\n&END\n" + "".join(block + ZERO for block in blocks) + CORE


@pytest.mark.parametrize("flags", ["IUHF=1", "UHF=.TRUE.", "IUHF=1,UHF=T"])
def test_unrestricted_in_five_blocks(read, flags):
    assert_operator(read(five_blocks(*unrestricted_integrals(), flags)), *unrestricted_integrals())


def test_unrestricted_complex_and_listed_in_full(read):
    integrals = unrestricted_integrals(complex_valued=True)
    text = five_blocks(*integrals, "IUHF=1,IGENERAL=1,ITGENERAL=1", *[everything] * 3, spell=two_columns)
    assert_operator(read(text), *integrals)


@pytest.mark.parametrize(
    ("header", "number"),
    [
        ("&FCI\nNORB=4,\nNELEC=2,\nUHF=.TRUE.,\nORBSYM=1,1,1,1,\nPNTGRP=C1,\n&END\n", None),
        ("&FCI NORB=2,NELEC=2\n/\n", lambda i: 1 + i // 2 + 2 * (i % 2)),
    ],
)
def test_unrestricted_by_spin_orbital(read, header, number):
    integrals = unrestricted_integrals()
    body = "".join(integral_lines(array, eightfold, number=number) for array in integrals)
    assert_operator(read(header + body + CORE), *integrals)


@pytest.mark.parametrize("spell", [bracketed, two_columns])
@pytest.mark.parametrize("keep", [fourfold, everything])
def test_complex(read, spell, keep):
    core, repulsion = molecular_integrals(3, 3, complex_valued=True)
    body = integral_lines(repulsion, keep, spell) + integral_lines(core, triangle, spell)
    assert_operator(read("&FCI NORB=3 /\n" + body + CORE), *with_spin(core, repulsion))


def test_spinors(read):
    core, repulsion = molecular_integrals(4, 4, complex_valued=True)
    body = integral_lines(repulsion, fourfold, bracketed) + integral_lines(core, triangle, bracketed)
    model = read("&FCI NORB=4,TREL=.TRUE. /\n" + body + CORE)
    assert_operator(model, core, repulsion)
    assert not model.species_modes()


@pytest.mark.parametrize("keep", [eightfold, fourfold])
def test_real_orbitals_in_complex_notation(read, keep):
    core, repulsion = molecular_integrals(2, 5)
    body = integral_lines(repulsion, keep, bracketed) + integral_lines(core, triangle, bracketed)
    assert_operator(read("&FCI NORB=2 /\n" + body + CORE), *with_spin(core, repulsion))


@pytest.mark.parametrize(
    ("flags", "spell"), [("SYMLZ=-1,1", str), ("NPROP=3,1,1,PROPBITLEN=15", str), ("", bracketed)]
)
def test_real_integrals_of_complex_orbitals_conserve_momentum(read, flags, spell):
    repulsion = np.zeros((2,) * 4)
    repulsion[0, 1, 1, 0] = repulsion[1, 0, 0, 1] = 0.25
    model = read(f"&FCI NORB=2,{flags} /\n{spell(0.25)} 2 1 1 2\n{CORE}")
    assert_operator(model, *with_spin(np.zeros((2, 2)), repulsion))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("0.67", "6.7D-01").replace("-1.25", "−.125d+1"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN + "-0.57 1 0 0 0\n0.67 2 0 0 0\n",
        CLEAN.replace("&END", "/"),
        CLEAN.replace("&", "$").lower(),
        CLEAN.replace("ORBSYM=1,1", "ORBSYM=11,10"),
        CLEAN.replace("ORBSYM=1,1", "ORBSYM=2*1, 998*0"),
        CLEAN.replace(",", " ").replace("=", " = "),
        HEADER.replace("\n", " ") + "\n" + BODY.replace(" ", "\t").rstrip(),
        HEADER + BODY.replace(" ", ", "),
        HEADER + "".join(reversed(BODY.splitlines(keepends=True))),
        "Water / NORB=9\n# a comment\n" + CLEAN.replace("\n", " ! NORB=3 /\n"),
        CLEAN + "0.18 1 2 1 2\n0.1 1 2 0 0\n",
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("0.18 2 1 2 1", "0.18 2 1 2\n 1").replace("0.66 2 2 1 1", "(0.66,0.0) 2 2\n 1 1"),
    ],
)
def test_spellings_change_nothing(read, content):
    assert_same_model(read(content), read(CLEAN))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("NORB=2,", ""), "without giving NORB"),
        (CLEAN.replace("NORB=2", "NORB=0"), "line 1: NORB must be at least 1"),
        (CLEAN.replace("NORB=2", "NORB=two"), "line 1: NORB must be a whole number"),
        (CLEAN.replace("ISYM=1", "NORB=3"), "line 3: NORB was given another value on line 1"),
        (CLEAN.replace("NORB=2", "NORB=3"), "line 2: ORBSYM has 2 labels but NORB is 3"),
        (CLEAN.replace("NELEC=2", "NELEC=5"), "line 1: NELEC = 5 does not fit"),
        (CLEAN.replace("MS2=0", "MS2=4"), "line 1: MS2 = 4"),
        (CLEAN.replace("ISYM=1", "UHF=maybe"), "line 3: UHF must be true or false"),
        (CLEAN.replace("ISYM=1", "UHF=.TRUE."), "line 6: this integral flips a spin"),
        (CLEAN.replace("ISYM=1", "IUHF=1"), "line 11: .* truncated"),
        (CLEAN.replace("&END", ""), "line 1: .* never closed"),
        (CLEAN.replace("2 2 1 1", "3 2 1 1"), "line 7: an index is larger than NORB = 2"),
        (CLEAN.replace("2 2 1 1", "4 4 1 1"), "line 7: an index is larger"),
        (CLEAN.replace("2 2 1 1", "2 0 1 1"), "line 7: the indices must be"),
        (CLEAN.replace("2 2 1 1", "2 2 1 -1"), "line 7: the indices must be"),
        (CLEAN.replace("2 2 1 1", "2 2 1 1.5"), "line 7: an index must be a whole number"),
        (CLEAN.replace("2 2 1 1", "2 2 1 1 1"), "line 7: expected a value and four indices"),
        (CLEAN.replace("2 2 1 1", "2 2 1"), "line 7: expected a value and four indices"),
        (CLEAN.replace("0.66", "0,66"), "line 7: .* decimal point"),
        (CLEAN.replace("0.66", "NaN"), "line 7: 'NaN' is not finite"),
        (CLEAN.replace("0.66", "*****"), "line 7: .* not a number"),
        (CLEAN.replace("0.66", "(0.66,0.1)"), "line 7: .* not Hermitian"),
        (CLEAN + "0.19 1 2 2 1\n", "line 12: 0.19 conflicts with 0.18, which line 6 .* permutation"),
        (CLEAN + "0.19 2 1 2 1\n", "line 12: .* the same integral"),
        (CLEAN + "0.2 1 2 0 0\n", "line 12: .* line 10 .* not Hermitian"),
        (CLEAN + "0.2 0 0 0 0\n", "line 12: the core energy was 0.71 on line 11"),
        (CLEAN.replace("ISYM=1", "IGENERAL=1"), "line 6: .* not Hermitian"),
        (CLEAN.replace("ISYM=1", "ITGENERAL=1"), "line 10: .* not Hermitian"),
        (five_blocks(*unrestricted_integrals(), "ISYM=1"), "line 9: .* add IUHF=1"),
        (five_blocks(*unrestricted_integrals()).replace(ZERO, CORE, 1), "line 9: .* must be zero"),
        (five_blocks(*unrestricted_integrals()) + "1.0 1 1 1 1\n", "follows the five blocks"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=f"integrals: .*{message}"):
        read(content)


@pytest.mark.parametrize("whole", [CLEAN, five_blocks(np.eye(4), np.ones((4,) * 4))])
def test_every_truncation_is_refused(read, whole):
    for length in range(len(whole) - 1):
        with pytest.raises(InputError):
            read(whole[:length])


def test_conflicts_are_judged_in_the_unit_of_the_file(read):
    with pytest.raises(InputError, match="conflicts"):
        read(f"{HEADER}1e-12 2 1 0 0\n2e-12 1 2 0 0\n{CORE}")
    assert read(f"{HEADER}1e12 2 1 0 0\n1.000000000002e12 1 2 0 0\n{CORE}").one_body[0, 2] == 1e12 + 1


@pytest.mark.parametrize("orbitals", [2000, 10**30])
def test_a_huge_header_is_refused(read, orbitals):
    with pytest.raises(LimitError, match=f"line 1, NORB = {orbitals}: .* would need"):
        read(CLEAN.replace("NORB=2", f"NORB={orbitals}"))


@pytest.mark.parametrize(
    ("name", "energy", "tolerance"),
    [
        ("block2_hubbard2.FCIDUMP", -1.2360679775, 1e-10),
        ("qiskit_LiH.FCIDUMP", -7.88247362544, 1e-10),
        ("qchem_H2O_sto2g.FCIDUMP", -72.786196191345, 1e-10),
        ("openfermion_H2_sto3g_0.7414.hdf5", -1.137270174625328, 1e-12),
    ],
)
def test_published_ground_states(reference, name, energy, tolerance):
    model = load(reference / "files" / name)
    half = model.nominal_particles // 2
    assert lowest_energies(model, {"up": half, "down": half})[0] == pytest.approx(energy, abs=tolerance)
