"""Energies that other programs have published, through our file readers."""

import numpy as np
import pytest

import fockcheck
from fockcheck.exact import spectrum
from fockcheck.models.pairing import PairingModel


def test_four_level_pairing(reference):
    table = np.loadtxt(reference / "files" / "pairing_4level_exact.tsv", skiprows=1)
    assert len(table) == 21
    for g, uncorrelated, correlation in table:
        model = PairingModel([0.0, 1.0, 2.0, 3.0], g / 2, diagonal=True)
        energy = fockcheck.solve(model, "exact", temperature=0, particles=4).energy
        # The table has six significant digits.
        assert energy == pytest.approx(uncorrelated + correlation, abs=5.01e-7)


@pytest.mark.parametrize(
    ("name", "energy", "digits"),
    [
        # The published value lies 2.7e-10 above the full CI energy, which PySCF gives as -4.345079402665414.
        ("block2_H8.FCIDUMP", -4.3450794024, 9),
        ("block2_hubbard2.FCIDUMP", -1.2360679775, 10),
        ("block2_N2_uhf.FCIDUMP", -107.654122447523, 10),
        ("qchem_H2O_sto2g.FCIDUMP", -72.786196191345, 11),
        ("qiskit_LiH.FCIDUMP", -7.88247362544, 11),
        ("openfermion_H2_sto3g_0.7414.hdf5", -1.137270174625328, 13),
    ],
)
def test_molecules(reference, name, energy, digits):
    model = fockcheck.load(reference / "files" / name)
    result = fockcheck.solve(model, "exact", temperature=0, particles=model.nominal_particles)
    assert result.energy == pytest.approx(energy, abs=10.0**-digits)
    assert result.entropy == 0


def test_hydrogen_chain_at_finite_temperature(reference):
    model = fockcheck.load(reference / "files" / "block2_H8.FCIDUMP")
    results = fockcheck.solve(model, "exact", beta=[0.1, 0.5], mu=-1.0)
    grand = [result.energy + result.particles - model.constant_energy() for result in results]
    assert grand == pytest.approx([-0.3265074932156511, -1.8418982445788070], abs=1e-10)


def test_beryllium(reference):
    model = {"kind": "shell-model", "interaction": str(reference / "files" / "ckpot.snt"), "mass_number": 8}
    levels = spectrum(model, particles={"protons": 2, "neutrons": 2}, lowest=4)
    assert levels.energies == pytest.approx([-31.119, -27.300, -19.162, -18.249], abs=5e-4)
    assert levels.degeneracies.tolist() == [1, 5, 9, 5]


@pytest.mark.parametrize(("mass", "energy"), [(18, -11.932), (20, -23.632)])
def test_oxygen(reference, mass, energy):
    interaction = str(reference / "files" / "usdb.snt")
    model = {"kind": "shell-model", "interaction": interaction, "mass_number": mass, "species": ["neutrons"]}
    assert fockcheck.solve(model, "exact", temperature=0, particles=mass - 16).energy == pytest.approx(
        energy, abs=5e-4
    )
