# The set always holds y = 0, where the root has no value. Rounding excuses nothing here.
# expect: infeasible

var x in [0, 1]
minimize x
sqrt(y - 1) <= 5 for all y in [0, 2] where y <= x
