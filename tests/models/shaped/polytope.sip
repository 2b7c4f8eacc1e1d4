# Only the vertices (1, 0) and (0, 1) matter: a <= 1 and b <= 1/2.
# expect: optimal 3/2 +- 0

var a, b in [0, 5]
maximize a + b
a*u + 2*b*v <= 1 for all u, v in [-1, 1] where u + v <= 1 and u >= 0 and v >= 0
