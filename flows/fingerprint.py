"""Hashes of arrays, frames, settings and the dataclasses that hold them."""

import dataclasses
import datetime as dt
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import PurePath

import numpy as np
import pandas as pd
from pydantic import BaseModel

PLAIN = (str, bytes, int, float, np.generic, dt.date, dt.time, dt.timedelta, PurePath, type(None))


def fingerprint(value: object) -> str:
    """A hash that is equal for equal content. A pickle's is not: it depends on what objects are shared."""
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()


def _parts(value: object) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, pd.Index):
        yield from _parts((str(value.dtype), pd.util.hash_pandas_object(value).to_numpy()))
    elif isinstance(value, pd.Series):
        yield from _parts((value.index, value.to_numpy()))
    elif isinstance(value, pd.DataFrame | Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, BaseModel):
        yield from _parts(dict(value))
    elif dataclasses.is_dataclass(value):
        yield from _parts({field.name: getattr(value, field.name) for field in dataclasses.fields(value)})
    elif isinstance(value, list | tuple | np.ndarray):
        yield str(len(value)).encode()
        for item in value:
            yield from _parts(item)
    elif isinstance(value, PLAIN):
        yield repr(value).encode()
    else:
        raise TypeError(f"no fingerprint for a {type(value).__name__}")
