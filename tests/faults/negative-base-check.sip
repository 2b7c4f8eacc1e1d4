# check calls x = 2.0000000000000004 feasible with the bound -0.5, and solve reports that bound too.
# expect: infeasible
# The power has a value only at x = 2, where it is 4 at y = 0.

var x in [2, 2.000001]
maximize x
(y - 2)^x <= 0.5 for all y in [0, 0.5]
