# a*b >= 1 makes a^2 + b^2 at least 2.
# expect: optimal 2 +- 0

var a, b in [-1e8, 1e8]
minimize a^2 + b^2
a*b >= sin(y) for all y in [0, 3]
