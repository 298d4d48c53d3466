"""The clock that browsers and stations measure their offsets against."""

import time

_ANCHOR_S = time.time() - time.perf_counter()


def server_time_s() -> float:
    """Unix seconds that never step while this process lives, whatever the wall clock does."""
    return _ANCHOR_S + time.perf_counter()
