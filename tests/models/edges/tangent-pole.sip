# tan has a pole at pi/2.
# expect: infeasible

var x in [-100, 100]
minimize x
min(tan(y), 1) <= x for all y in [0, 2]
