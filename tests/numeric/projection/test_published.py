import pytest

from fockcheck.models.loading import load
from fockcheck.reports.solving import solve

NUMBERS = {"protons": 2, "neutrons": 6}


def test_neon_24_against_hf_shell(reference):
    """HF-SHELL (Ryssens and Alhassid) stops in an axial minimum that is not the lowest."""
    model = load({"kind": "shell-model", "interaction": str(reference / "files/usdb.snt"), "mass_number": 24})
    lowest = solve(model, "hfb", beta=2, mean_particles=NUMBERS, keep=["Jz"]).state
    (theirs,) = [state for state in lowest.other_minima if abs(state.free_energy + 66.4374522) < 2e-6]
    projected = solve(model, "pav-hfb", beta=2, particles=NUMBERS, start=theirs, keep=["Jz"])
    # Its free energies are good to 2e-6, and ln Z to β times that.
    assert projected.ln_z == pytest.approx(132.3220035, abs=4e-6)
    assert solve(model, "projected-hf", beta=2, particles=NUMBERS).ln_z > projected.ln_z
