# sin(pi*y) is zero at both ends.
# expect: optimal 1 +- 0

var x in [0, 2]
minimize x
sqrt(sin(pi*y)) <= x for all y in [0, 1]
