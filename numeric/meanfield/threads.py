"""Keep BLAS to one thread where its matrices are too small to share."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# Up to this size threads gain little, and on a busy machine their waiting can cost a factor of ten.
_SMALL = 64


@cache
def _controller() -> Any:
    return ThreadpoolController()


def threads_for(modes: int) -> AbstractContextManager[Any]:
    """A context for work on the 2n × 2n matrices of n `modes`."""
    return _controller().limit(limits=1, user_api="blas") if modes <= _SMALL else nullcontext()
