# u*v peaks at u = v = 1/2 on the triangle.
# expect: optimal 1/4 +- 0

var x in [0, 1]
minimize x
u*v <= x for all u, v in [0, 1] where u + v <= 1
