# Degree 5 in t^2 for erf(t)/t.
# expect: optimal 4.930758884467e-05 +- 5e-15
# options: --abs-tol 1e-9

var c[0..5] in [-10, 10]
def p(t) = sum(c[k]*t^k for k in 0..5)
minimize worst abs(p(t^2) - erf(t)/t) for all t in (0, 2]
