# u + sqrt(1 - u^2 - v^2) peaks at sqrt(2); the root has no value outside the disc.
# expect: optimal 1.4142135623730950488 +- 1e-18

var x in [0, 5]
minimize x
u + sqrt(1 - u^2 - v^2) <= x for all u, v in [-1, 1] where u^2 + v^2 <= 1
