"""Refuse work that does not fit in memory, before allocating any of it."""

import math
import os
import sys
from functools import cache
from pathlib import Path

import psutil

from fockcheck.models.errors import InputError, LimitError

_GIGABYTE = 10**9
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """Bytes that one computation may use: `FOCKCHECK_MEMORY_GB`, or 80% of what this process can have."""
    if setting := os.environ.get("FOCKCHECK_MEMORY_GB"):
        try:
            gigabytes = float(setting)
        except ValueError:
            gigabytes = math.nan
        if not gigabytes > 0:
            raise InputError(f"FOCKCHECK_MEMORY_GB must be a positive number, not {setting!r}")
        return gigabytes * _GIGABYTE
    cap = _machine_memory()
    if sys.platform == "linux":
        import resource

        address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
        if address_space != resource.RLIM_INFINITY:
            cap = min(cap, max(address_space - psutil.Process().memory_info().vms, 0))
    return 0.8 * float(cap)


@cache
def _machine_memory() -> int:
    """The memory of the machine or the container. Reading it takes longer than a small solve."""
    caps: list[int] = [psutil.virtual_memory().total]
    for path in map(Path, _CGROUP_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            caps.append(int(text))
    return min(caps)


def core_count() -> int:
    """Threads that one computation may use: the cores of this process, or `OMP_NUM_THREADS` if fewer."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    setting = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(setting) or cores) if setting.isdigit() else cores


def format_bytes(size: float) -> str:
    """A size for a message. Python integers beyond the range of a float are fine."""
    if size >= 10**18:
        return f"about 10^{math.log10(size) - 9:.0f} GB" if size != math.inf else "over 10^300 GB"
    if size >= 100 * _GIGABYTE:
        return f"{size / _GIGABYTE:,.0f} GB"
    return f"{size / _GIGABYTE:.3g} GB" if size >= _GIGABYTE else f"{size / 1e6:.3g} MB"


def require_memory(size: float, what: str, instead: str) -> None:
    """Raise `LimitError` unless `size` bytes fit. `instead` tells the user what to do about it."""
    limit = memory_limit()
    if size > limit:
        raise LimitError(
            f"{what} would need {format_bytes(size)} of memory "
            f"and the limit is {format_bytes(limit)}; {instead}"
        )
