# The best b is 0.5, at which the error is zero.
# expect: optimal 0 +- 0

var b in [-0.9, 2]
minimize worst abs(1/(1 + b*y) - 2/(2 + y)) for all y in [0, 2] where y^2 <= 1
