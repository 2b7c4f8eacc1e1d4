"""The least sidelobes of 32 antennas steered to 20 degrees: designed on a grid, and for every angle."""

import matplotlib.pyplot as plt
import numpy as np

import sipopt as so

SIDES = [(-90, 14), (26, 90)]
GRID = np.concatenate([np.arange(first, last + 1, 2) for first, last in SIDES])


def gain(w, degrees):
    return np.exp(1j * np.pi * np.multiply.outer(np.sin(np.deg2rad(degrees)), np.arange(32))) @ w


def model(is_sampled):
    m = so.Model()
    w, level = m.variable("w", 32, complex=True), m.variable("level")
    angle = GRID if is_sampled else m.index_in("angle", SIDES)
    m.subject_to(gain(w, 20) == 1, name="beam")
    m.subject_to(abs(gain(w, angle)) <= level, name="sides")
    m.minimize(level)
    return m


sampled, proven = model(is_sampled=True).solve(), model(is_sampled=False).solve()
verdict = model(is_sampled=False).check(sampled)
reached = sampled["level"] + verdict.constraints["sides"].value
promised_db, reached_db, proven_db = 20 * np.log10([sampled["level"], reached, proven["level"]])
titles = [
    f"Every 2 degrees: promises {promised_db:.2f} dB, reaches {reached_db:.2f} dB",
    f"Every angle: proven {proven_db:.2f} dB",
]
print(*titles, sep="\n")

_, axes = plt.subplots(2, figsize=(8, 4.4), sharex=True, layout="constrained")
angles = np.linspace(-90, 90, 3601)
is_side = (angles <= SIDES[0][1]) | (angles >= SIDES[1][0])
for ax, result, title in zip(axes, [sampled, proven], titles, strict=True):
    pattern, level = 20 * np.log10(abs(gain(result["w"], angles))), 20 * np.log10(result["level"])
    ax.plot(angles, pattern, linewidth=1)
    ax.hlines([level, level], *np.transpose(SIDES), "k", "--", linewidth=1)
    ax.fill_between(angles, level, pattern, is_side & (pattern > level), color="red", zorder=2)
    ax.set(title=title, ylabel="gain, dB", xlim=(-90, 90), ylim=(-48, 2))
axes[0].plot(GRID, 20 * np.log10(abs(gain(sampled["w"], GRID))), "k.", markersize=4, label="the grid")
axes[0].legend(loc="upper left")
axes[1].set(xlabel="angle, degrees")
plt.savefig("antenna_array.png", dpi=90)
