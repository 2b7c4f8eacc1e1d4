# The root's argument is -1 at y = 50, though its rounding error is large at the ends.
# expect: infeasible

var x in [0, 5]
minimize x
sqrt((y - 50)^10 - 1) >= -x for all y in [1, 120]
