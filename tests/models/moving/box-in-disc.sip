# The largest rectangle in the unit disc is the square of area 2.
# expect: optimal 2 +- 0

var w, h in [0, 1]
maximize 4*w*h
u^2 + v^2 <= 1 for all u, v in [-1, 1] where -w <= u <= w and -h <= v <= h
