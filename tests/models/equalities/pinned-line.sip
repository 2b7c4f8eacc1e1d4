# The line through (0, 0) that is nearest to t^2 has the error 3 - 2 sqrt(2).
# expect: optimal 0.17157287525 +- 1e-7

var a, b in [-5, 5]
minimize worst abs(t^2 - a - b*t) for all t in [0, 1]
a == 0
