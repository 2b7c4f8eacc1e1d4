# The inscribed circle of the 3-4-5 triangle has radius 1.
# expect: optimal 1 +- 0

var a, b in [0, 3]
var r in [0, 2]
def outside(u, v) = (u - a)^2 + (v - b)^2 - r^2
maximize r
u >= 0 for all u, v in [-3, 6] where outside(u, v) <= 0
v >= 0 for all u, v in [-3, 6] where outside(u, v) <= 0
3*u + 4*v <= 12 for all u, v in [-3, 6] where outside(u, v) <= 0
