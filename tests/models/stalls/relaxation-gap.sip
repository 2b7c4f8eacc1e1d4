# The set always holds y = x/3, where g is violated unless x >= 1. But it has no interior, so the
# relaxation admits every x.
# expect: bounded 1 +- 0

var x in [0, 2]
minimize x
3*y >= 1 for all y in [-1, 1] where (3*y - x)^2 <= 0
