"""A quadratic function that falls along every motion of a damped pendulum within a box of states."""

import matplotlib.pyplot as plt
import numpy as np

import sipopt as so


def motion(angle, speed):
    return speed, -np.sin(angle) - speed / 2


def energy(p, angle, speed):
    return p[0] * angle**2 + 2 * p[1] * angle * speed + p[2] * speed**2


m = so.Model()
p, state = m.variable("p", 3, lower=-20, upper=20), m.index("state", -1, 1, shape=2)
v = energy(p, *state)
m.subject_to(v >= state @ state, name="positive")  # Both sides vanish at rest, here and below.
m.subject_to(so.diff(v, state) @ motion(*state) <= -(state @ state) / 10, name="falling")
m.minimize(p[0] + p[2])
result = m.solve()
print(result)

_, ax = plt.subplots(figsize=(4.2, 4), layout="constrained")
angle, speed = np.meshgrid(*[np.linspace(-1, 1, 201)] * 2)
levels = energy(result[p], angle, speed)
rim = min(levels[[0, -1]].min(), levels[:, [0, -1]].min())
ax.streamplot(angle, speed, *motion(angle, speed), color="0.6", density=0.6, linewidth=0.7)
ax.contour(angle, speed, levels, rim * np.linspace(0.2, 1, 5) ** 2, colors="C0")
ax.set(xlabel="angle", ylabel="speed", aspect="equal", title="Motions cross each level inwards")
plt.savefig("lyapunov.png", dpi=90)
