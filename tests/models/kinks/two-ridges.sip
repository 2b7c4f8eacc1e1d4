# Every point of the unit square is optimal, and each has its own worst case.
# options: --abs-tol 1e-9
# expect: optimal 0 +- 0

var a, b in [0, 1]
maximize worst (sin(a) - y)^2 + abs(a*b - 2*z) for all y, z in [-1, 1]
