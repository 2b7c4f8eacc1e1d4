# The monic polynomial of degree 12 that is least on [-1, 1] reaches 2^-11.
# expect: optimal 1/2048 +- 0

var c[0..11] in [-10, 10]
minimize worst abs(t^12 - sum(c[k]*t^k for k in 0..11)) for all t in [-1, 1]
