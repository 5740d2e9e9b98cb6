"""The blend: a small network, fitted beforehand to many floods, that knows when to trust which expert."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Network:
    layers: list[np.ndarray]  # (outputs, inputs + 1), with the bias last

    def signals(self, inputs: np.ndarray) -> Iterator[np.ndarray]:
        """The inputs, as (features, cells), and then what each layer makes of them."""
        yield inputs
        for layer in self.layers:
            inputs = layer[:, :-1] @ inputs
            inputs += layer[:, -1:]
            yield inputs if layer is self.layers[-1] else np.maximum(inputs, 0, out=inputs)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return list(self.signals(inputs))[-1]
