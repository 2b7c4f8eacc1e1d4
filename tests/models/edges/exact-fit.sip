# The error vanishes for every t at once.
# expect: optimal 0 +- 0

var c[0..2] in [-5, 5]
minimize worst abs((1 + t)^2 - sum(c[k]*t^k for k in 0..2)) for all t in [-1, 1]
