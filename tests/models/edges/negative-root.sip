# The root has no value for y < 0.
# expect: infeasible

var x in [0, 5]
minimize x
sqrt(y) <= x for all y in [-0.001, 1]
