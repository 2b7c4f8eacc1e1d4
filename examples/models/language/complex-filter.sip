# 31-tap low-pass with a delay of 12 samples, complex Chebyshev error (specification after Chen and Parks 1987).
# expect: optimal 0.0439722618337 +- 2e-07
# reference: SOCP on a fine grid with exchange (cvxpy/Clarabel)

var h[0..30] in [-1, 1]
var delta >= 0
def H(f) = sum(h[k]*exp(-2j*pi*f*k) for k in 0..30)
minimize delta
subject to
  pass: abs(H(f) - exp(-2j*pi*f*12)) <= delta for all f in [0, 0.06]
  stop: 10*abs(H(f)) <= delta for all f in [0.12, 0.5]
