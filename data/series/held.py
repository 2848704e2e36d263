"""A series that a run holds in memory, in place of a source that is late."""

from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import Field

from data.project import SeriesFile
from data.series.units import Quantity

Contents = tuple[tuple[Path, bytes], ...]
"""Each part's name, for messages, and its bytes."""
Kind = Literal["copy", "complete", "with gaps"]


class Held(SeriesFile):
    """The `contents` that stand in for a source.

    A "copy" is the source as an earlier run had it. The other kinds are tables of all the values that are
    known, also ahead of time: one is "complete", or "with gaps" that a forecast is to fill.
    """

    contents: Contents = Field(repr=False)
    kind: Kind

    @classmethod
    def copy_of(cls, source: SeriesFile, contents: Contents) -> "Held":
        """Earlier contents of `source`, to be read with its keys."""
        local = source.as_file(source.path)
        keys = {name: getattr(local, name) for name in local.model_fields_set}
        return cls.model_construct(**keys, contents=contents, kind="copy")

    @classmethod
    def table(cls, path: Path, content: bytes, kind: Kind) -> "Held":
        """A table as `as_table` writes it, under the name of the source that it stands in for."""
        return cls.model_construct(
            path=path, label="start", forecast=kind == "with gaps", contents=((path, content),), kind=kind
        )


def as_table(values: pd.Series, quantity: Quantity) -> bytes:
    """CSV of values in the quantity's own unit, which are indexed by the starts of their steps."""
    return values.rename(f"value ({quantity.value})").rename_axis("time").to_csv(lineterminator="\n").encode()
