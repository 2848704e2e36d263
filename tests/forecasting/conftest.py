import os

# tslearn would compile for half a minute in each process; uncompiled it gives the same numbers.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")
