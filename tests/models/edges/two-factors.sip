# Both factors under the root vanish at the corners.
# expect: optimal 1.4142135623730951 +- 1e-15

var x in [0, 3]
minimize x
sqrt((2 - y^2)*cos(z)) <= x for all y in [-sqrt(2), sqrt(2)], z in [-pi/2, pi/2]
