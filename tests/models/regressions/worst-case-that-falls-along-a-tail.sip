# The worst case is a^2/4 for a positive a, and else 0.
# expect: optimal 0 +- 0

var a in [-3, 3]
minimize worst a*y - y^2 for all y in [0, inf)
