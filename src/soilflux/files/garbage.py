"""Python's garbage collector in soilflux's own processes."""

import gc


def collect_seldom() -> None:
    """By default it runs again and again while libraries load, frees nothing, and slows them by a quarter."""
    gc.set_threshold(100_000)
