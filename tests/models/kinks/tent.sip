# The least of two tents peaks where they cross, at y = 1/3.
# expect: optimal 2/3 +- 0

var x in [0, 2]
minimize x
min(2*y, 1 - y) <= x for all y in [0, 1]
