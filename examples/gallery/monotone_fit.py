"""The polynomial of degree 11 nearest to noisy doses and responses, among those that never fall."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import eval_chebyt, expit

import sipopt as so

random = np.random.RandomState(3)
doses = np.linspace(0, 1, 30)
responses = expit(25 * (doses - 0.5)) + random.normal(0, 0.06, doses.size)


def basis(dose):
    return eval_chebyt(np.arange(12), 2 * dose[..., None] - 1)


m = so.Model()
c, dose = m.variable("c", 12), m.index("dose", 0, 1)
m.minimize(np.sum((basis(doses) @ c - responses) ** 2))
m.subject_to(so.diff(basis(dose) @ c, dose) >= 0, name="rising")
result = m.solve()
print(result)

_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
fine = np.linspace(0, 1, 500)
ax.plot(doses, responses, "k.")
ax.plot(
    fine, basis(fine) @ np.linalg.lstsq(basis(doses), responses, rcond=None)[0], "C3", label="least squares"
)
ax.plot(fine, basis(fine) @ result[c], "C0", label="proven never to fall")
ax.set(xlabel="dose", ylabel="response")
ax.legend()
plt.savefig("monotone_fit.png", dpi=90)
