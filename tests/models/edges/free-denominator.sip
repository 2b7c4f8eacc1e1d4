# The denominator may vanish in the box, and the exact fit is (1 + t)/(1 + t/2).
# expect: optimal 0 +- 0

var a, b, c in [-3, 3]
minimize worst abs((2 + 2*t)/(2 + t) - (a + b*t)/(1 + c*t)) for all t in [0, 1]
