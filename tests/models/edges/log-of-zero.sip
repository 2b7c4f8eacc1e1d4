# The logarithm has no value at y = 0.
# expect: infeasible

var x in [0, 1]
minimize x
log(y) <= x for all y in [0, 1]
