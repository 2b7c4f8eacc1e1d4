# The smallest circle around a half disc of radius 1 is the unit circle.
# expect: optimal 1 +- 0

var a, b in [-2, 2]
minimize worst (u - a)^2 + (v - b)^2 for all u in [-1, 1], v in [0, 1] where u^2 + v^2 <= 1
