"""Six doubles for the sine on [0, pi/4], with a proven relative error far below a double's rounding."""

import math
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np

import sipopt as so


def kernel(s, t):
    return t + sum(s[k] * t ** (2 * k + 3) for k in range(6))


m = so.Model()
s, t = m.variable("s", 6), m.index("t", 0, so.pi / 4, closed="right")  # The error is 0/0 at 0.
m.minimize_worst(abs((kernel(s, t) - np.sin(t)) / np.sin(t)))
result = m.solve(abs_tol=2e-19)
print(result, *map(float.hex, result[s]), sep="\n")


def exact_error(t):
    """Doubles cannot show so small an error, so this uses fractions."""
    sine = sum((-1) ** k * t ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(14))
    return float(kernel([Fraction(each) for each in result[s]], t) / sine - 1)


points = np.linspace(0, np.pi / 4, 400)[1:]
errors = np.array([exact_error(Fraction(each)) for each in points])
_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
ax.plot(points, errors * 1e18)
ax.hlines(np.array([-1e18, 1e18]) * result.upper_bound, 0, np.pi / 4, "k", "--", label="proven bound")
ax.set(xlabel="t", ylabel="relative error, in units of 1e-18", ylim=(-4.5, 5.5))
ax.legend(loc="upper left")
plt.savefig("libm_kernel.png", dpi=90)
