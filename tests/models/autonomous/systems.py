"""Chaotic systems whose embeddings are known."""

import numpy as np
from scipy.integrate import odeint


def henon(count, start=0.1):
    values = [start, 0.0]
    for _ in range(count + 100):
        values.append(1 - 1.4 * values[-1] ** 2 + 0.3 * values[-2])
    return np.array(values[-count:])


def lorenz(count, start=1.0, step=0.01):
    """[time, (x, y, z)]"""

    def flow(point, _):
        x, y, z = point
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    return odeint(flow, [start, 1.0, 20.0], step * np.arange(count + 1000))[-count:]
