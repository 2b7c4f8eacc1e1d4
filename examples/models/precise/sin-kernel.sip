# Odd degree 13 for sin, in relative error, which is 0/0 at the open end.
# expect: optimal 3.620542e-18 +- 4e-23
# reference: Sollya 8 `remez`, for real coefficients; its `fpminimax` reaches 3.7807e-18 with doubles
# options: --abs-tol 2e-19

var s[1..6]
def p(t) = t + sum(s[k]*t^(2*k + 1) for k in 1..6)
minimize worst abs((p(t) - sin(t))/sin(t)) for all t in (0, pi/4]
