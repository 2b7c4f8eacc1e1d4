# The best line for t^2 has the error 1/8, whatever the bounds.
# expect: optimal 1/8 +- 0

var a, b in [-1e8, 1e8]
minimize worst abs(t^2 - a - b*t) for all t in [0, 1]
