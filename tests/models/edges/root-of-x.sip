# The root has a value only from x = 1/10 on.
# expect: optimal 1/10 +- 0

var x in [-1, 1]
minimize x
sqrt(x - y) >= 0 for all y in [0, 0.1]
