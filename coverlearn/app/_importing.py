"""Imports make many lasting objects, which the collector would scan for seconds."""

import atexit
import gc
import sys
from importlib import import_module
from types import ModuleType


def import_lasting(name: str) -> ModuleType:
    if name not in sys.modules:
        gc.disable()
        try:
            import_module(name)
        finally:
            gc.freeze()
            gc.enable()
        atexit.register(gc.freeze)
    return sys.modules[name]
