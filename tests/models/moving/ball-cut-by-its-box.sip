# The box cuts the disc off at u = 1, so the disc may be larger than it could be otherwise.
# expect: optimal 2 +- 0

var s in [-1, 9]
maximize s
2*u + v <= 3 for all u in [-4, 1], v in [-4, 4] where u^2 + v^2 <= s
