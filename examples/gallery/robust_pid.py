"""The PID controller of greatest integral gain for a plant with delay, each of whose figures is ±20%."""

import itertools

import matplotlib.pyplot as plt
import numpy as np

import sipopt as so

LOWEST, HIGHEST = [0.8, 4, 0.8], [1.2, 6, 1.2]  # The plant's gain, lag and delay.


def sensitivity(gains, plant, frequency):
    (kp, ki, kd), (gain, lag, delay), s = gains, plant, 1j * frequency
    loop = gain * np.exp(-delay * s) / (lag * s + 1) * (kp + ki / s + kd * s / (0.1 * s + 1))
    return abs(1 / (1 + loop))


m = so.Model()
gains = m.variable("gains", 3, lower=0, upper=[5, 2, 3])
frequency, plant = m.index("frequency", 0.001, 1000), m.index("plant", LOWEST, HIGHEST)
m.subject_to(sensitivity(gains, plant, frequency) <= 1.6, name="peak")
m.maximize(gains[1])
result = m.solve(rel_tol=1e-4)
print(result)

_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
frequencies = np.geomspace(0.03, 30, 600)
for sample in itertools.product(*np.linspace(LOWEST, HIGHEST, 3).T):
    ax.semilogx(frequencies, sensitivity(result[gains], sample, frequencies), "C0", linewidth=0.6)
ax.axhline(1.6, color="k", linestyle="--", label="proven for every plant")
ax.set(xlabel="frequency, radians per second", ylabel="sensitivity of 27 plants", ylim=(0, 1.95))
ax.legend(loc="upper left")
plt.savefig("robust_pid.png", dpi=90)
