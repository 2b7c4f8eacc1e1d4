# The set is [-1, -1/2] and [1/2, 1], so the farthest x can be from it within [-1/2, 1/2] is at 0.
# expect: optimal 1/4 +- 0

var x in [-0.5, 0.5]
maximize worst (x - y)^2 for all y in [-1, 1] where y^2 >= 1/4
