import pytest

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.limits import format_bytes, memory_limit, require_memory


def test_the_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("FOCKCHECK_MEMORY_GB", "2")
    require_memory(2e9, "this", "do less")
    with pytest.raises(LimitError, match="this would need 3 GB of memory and the limit is 2 GB; do less"):
        require_memory(3e9, "this", "do less")


@pytest.mark.parametrize("setting", ["much", "0", "nan"])
def test_a_wrong_setting_is_refused(monkeypatch, setting):
    monkeypatch.setenv("FOCKCHECK_MEMORY_GB", setting)
    with pytest.raises(InputError, match="FOCKCHECK_MEMORY_GB"):
        memory_limit()


@pytest.mark.parametrize(("size", "text"), [(5e6, "5 MB"), (2e12, "2,000 GB"), (10**409, "about 10^400 GB")])
def test_sizes(size, text):
    assert format_bytes(size) == text
