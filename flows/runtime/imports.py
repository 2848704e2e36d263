"""Slow imports, made faster."""

import atexit
import gc
from importlib import import_module


def import_for_good(*modules: str) -> None:
    """Import modules that live as long as the process, and keep the garbage collector off them.

    It would otherwise scan their objects again and again as they load, and once more at exit.
    """
    gc.disable()
    try:
        for module in modules:
            import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def collect_seldom() -> None:
    """For a process that makes one run and ends: most of its objects are modules', and stay to the end."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
