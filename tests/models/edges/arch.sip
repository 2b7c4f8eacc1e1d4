# y - y^2 has a plain enclosure that is far from tight at the ends.
# expect: optimal 1/2 +- 0

var x in [0, 2]
minimize x
sqrt(y - y^2) <= x for all y in [0, 1]
