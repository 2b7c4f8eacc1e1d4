# The first factor is negative on a sliver at one end, so the root has no value there.
# expect: infeasible

var x in [0, 3]
minimize x
sqrt((2 - y^2)*cos(z)) <= x for all y in [-sqrt(2), 1.4143], z in [-pi/2, pi/2]
