# The seven-term kernel of a logarithm. The coefficients in fdlibm are stated to reach 2.54e-18.
# expect: optimal 2.469694e-18 +- 2e-23
# reference: Sollya 8 `remez`, for real coefficients; its `fpminimax` reaches 2.4767e-18 with doubles
# options: --abs-tol 2e-20

var c[1..7] in [0, 1]
minimize worst abs(sum(c[k]*s^(2*k) for k in 1..7) - (2*atanh(s)/s - 2)) for all s in (0, 0.1716]
