# The ridge y = a lies in the range only for a <= 1, and the optimum is where it does not.
# expect: optimal 1.5 +- 0

var a in [0, 3]
minimize a
abs(2*a - 2*y) >= 1 for all y in [-1, 1]
