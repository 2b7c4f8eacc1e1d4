# The constraint holds wherever it has a value, but it has none at y = 3/10.
# expect: infeasible

var x in [0, 1]
minimize x
-1/(y - 0.3)^2 <= x for all y in [0, 1]
