# The root's argument leaves its domain at both ends by rounding only.
# expect: optimal 1/10 +- 0

var x in [0, 1]
minimize x
sqrt(0.01 - y^2) <= x for all y in [-0.1, 0.1]
