"""A 31-tap low-pass filter with a delay of 12 samples, where linear phase would need 15."""

import matplotlib.pyplot as plt
import numpy as np

import sipopt as so


def response(h, f):
    return np.exp(-2j * np.pi * np.multiply.outer(f, np.arange(31))) @ h


def error(h, f):
    return abs(response(h, f) - np.exp(-2j * np.pi * f * 12))


m = so.Model()
h, delta = m.variable("h", 31), m.variable("delta", lower=0)
m.subject_to(error(h, m.index("f", 0, 0.06)) <= delta, name="pass")
m.subject_to(10 * abs(response(h, m.index("f", 0.12, 0.5))) <= delta, name="stop")
m.minimize(delta)
result = m.solve()
print(result)

_, (left, right) = plt.subplots(1, 2, figsize=(8, 3), width_ratios=[2, 1], layout="constrained")
f = np.linspace(0, 0.5, 2000)
left.plot(f, 20 * np.log10(abs(response(result[h], f))))
left.hlines(20 * np.log10(result[delta] / 10), 0.12, 0.5, "k", "--", label="proven bound")
left.set(xlabel="frequency, cycles per sample", ylabel="gain, dB", ylim=(-80, 5))
left.legend()
f = np.linspace(0, 0.06, 500)
right.plot(f, error(result[h], f))
right.axhline(result[delta], color="k", linestyle="--")
right.set(xlabel="frequency in the passband", ylabel="complex error", ylim=(0, 0.05))
plt.savefig("complex_filter.png", dpi=90)
