# On the unit circle a + b is least at -sqrt(2).
# expect: optimal -1.41421356237 +- 1e-7

var a, b in [-2, 2]
minimize a + b
a^2 + b^2 == 1
