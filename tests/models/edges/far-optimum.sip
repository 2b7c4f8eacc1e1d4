# The optimum lies at 5e7.
# expect: optimal 50000001 +- 0

var x in [-1e8, 1e8]
minimize x
x >= 5e7 + sin(y) for all y in [0, 3]
