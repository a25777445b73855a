import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Test workers already fill the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=20,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of other programs' answers and input files. Tests that need it are skipped without it."""
    folder = os.environ.get("FOCKCHECK_REFERENCE")
    if not folder:
        pytest.skip("FOCKCHECK_REFERENCE is not set")
    return Path(folder).resolve()
