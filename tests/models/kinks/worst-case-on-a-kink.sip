# The worst case is the vertex u = min(a, 1), v = u/2, where the constraint is 1 - max(0, a - 1) <= 0.25.
# expect: optimal 1.75 +- 0

var a in [0, 3]
minimize a
1 - abs(abs(u - a) + abs(2*v - u)) <= 0.25 for all u, v in [-1, 1]
