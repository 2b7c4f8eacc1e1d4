# No polynomial of degree 29 comes nearer to a Chebyshev polynomial of degree 30 than zero does.
# expect: optimal 1 +- 0

var c[0..29]
minimize worst abs(chebyshev(30, t) - sum(c[k]*legendre(k, t) for k in 0..29)) for all t in [-1, 1]
