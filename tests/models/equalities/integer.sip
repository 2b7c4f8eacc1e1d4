# 3a + 5b = 19 has the one solution (3, 2).
# expect: optimal 5 +- 0

var a, b in [0, 9] integer
minimize a + b
3*a + 5*b == 19
