# The end of the box is no double, and just past it the root has no value.
# expect: optimal 1 +- 0

var x in [0, 5]
minimize x
sqrt(cos(y)) <= x for all y in [0, pi/2]
