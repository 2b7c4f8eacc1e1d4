# The root has a value throughout the set, and peaks at sqrt(x) <= 1/2.
# expect: optimal 1/4 +- 0

var x in [0, 1]
maximize x
sqrt(x - y) <= 1/2 for all y in [0, 1] where y <= x
