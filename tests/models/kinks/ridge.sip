# The ridge u = v peaks at u = 1/3.
# expect: optimal 1 +- 0

var x in [0, 2]
minimize x
1 - abs(u - v) - (u - 1/3)^2 <= x for all u, v in [-1, 1]
