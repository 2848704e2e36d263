"""Between Pyomo's indexed components, flat vectors and arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from data.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Slots:
    """Where a component's members lie in a flat vector, and in an array indexed as the component is."""

    span: slice
    index: tuple[Ints, ...]

    def pick(self, array: ArrayLike) -> Floats:
        array = np.asarray(array, dtype=float)
        if array.ndim == 0:
            return array
        # An axis of length one broadcasts.
        return array[tuple(i if size > 1 else 0 * i for i, size in zip(self.index, array.shape, strict=True))]


class Layout:
    """The members of several components, end to end. A member's last index is its step."""

    def __init__(self, components: Any) -> None:
        self.members: list[Any] = []
        self.slots: dict[str, Slots] = {}
        for component in components:
            if len(component):
                index = np.array(list(component.keys())).reshape(len(component), -1)
                span = slice(len(self.members), len(self.members) + len(component))
                self.slots[component.local_name] = Slots(span, tuple(index.T))
                self.members += component.values()

    @property
    def steps(self) -> Ints:
        return np.concatenate([slots.index[-1] for slots in self.slots.values()])

    @property
    def names(self) -> list[str]:
        """As solvers' file formats allow them."""
        return [
            f"{name}({'_'.join(map(str, index))})"
            for name, slots in self.slots.items()
            for index in zip(*slots.index, strict=True)
        ]

    def read(self, vector: Floats, name: str, shape: tuple[int, ...]) -> Floats:
        array = np.zeros(shape)
        if slots := self.slots.get(name):
            array[slots.index] = vector[slots.span]
        return array

    def write(self, vector: Floats, name: str, array: ArrayLike) -> None:
        if slots := self.slots.get(name):
            vector[slots.span] = slots.pick(array)
