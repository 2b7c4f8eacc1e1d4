# The ellipse has half axes r and r/2, so it fits while r sqrt(2) <= 4 - a - 2 b.
# expect: optimal 0.7071067811865476 +- 1e-15

var a, b in [1, 2]
var r in [0, 2]
maximize r
u + 2*v <= 4 for all u, v in [-3, 6] where (u - a)^2 + (b - v)^2*4 <= r^2
