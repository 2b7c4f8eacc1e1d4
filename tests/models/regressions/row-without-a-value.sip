# At a = -1 the stored point u = 0 has no value, and must not crowd out the one that is really violated.
# expect: optimal 0.9549650998 +- 1e-9

var a in [-2, 2]
minimize a
log(a + 1 + u) + 4*sin(3*u) <= 3 + 2*a for all u in [0, 1]
