# The root has no value anywhere, however far apart the doubles are.
# expect: infeasible

var x in [0, 5]
minimize x
sqrt(sin(y) - 2) <= x for all y in [1e17, 2e17]
