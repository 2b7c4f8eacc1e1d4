# The constraint is active on the whole sphere.
# expect: optimal 1 +- 0

var a, b, c in [-1, 1]
minimize worst (u - a)^2 + (v - b)^2 + (w - c)^2 for all u, v, w in [-1, 1] where u^2 + v^2 + w^2 <= 1
