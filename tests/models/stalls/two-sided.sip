# Two inequalities pin a + b to 1/10.
# expect: bounded 1/200 +- 0

var a, b in [-1, 1]
minimize a^2 + b^2
a + b >= 0.1*y for all y in [0, 1]
a + b <= 0.1*y for all y in [1, 2]
