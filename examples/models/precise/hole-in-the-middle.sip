# A weighted parabola for expm1(t)/t, which is 0/0 inside the range.
# expect: optimal 1.0402977e-13 +- 1e-19
# options: --abs-tol 1e-16

var c[0..2] in [-10, 10]
def p(t) = sum(c[k]*t^k for k in 0..2)
minimize worst abs(t*(expm1(t)/t - p(t))) for all t in [-1/512, 0) or (0, 1/512]
