# At x = 0 the set is one point, which violates g, so the infimum is 1.
# expect: optimal 1 +- 0

var x in [0, 2]
minimize x
y >= 5 for all y in [-1, 1] where y^2 <= x*(1 - x)
