# The one index point is no double.
# expect: optimal 3/10 +- 0

var x in [0, 1]
minimize x
3*y <= x for all y in [0.1, 0.1]
