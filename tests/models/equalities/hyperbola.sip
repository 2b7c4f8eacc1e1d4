# a*b = 1 and a >= 2 give a + b = 5/2.
# expect: optimal 5/2 +- 1e-7

var a, b in [0.1, 10]
minimize a + b
a*b == 1
a >= 2*sin(y) for all y in [0, 3]
