# No integer lies within 0.4 of both 0.45 and 0.55.
# expect: infeasible

var k in [-5, 5] integer
minimize k
abs(k - y) <= 0.4 for all y in [0.45, 0.55]
