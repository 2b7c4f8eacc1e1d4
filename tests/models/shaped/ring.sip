# The ring comes no nearer to the origin than 1/2.
# expect: optimal 1/4 +- 0

var r in [0, 2]
maximize r
r <= u^2 + v^2 for all u, v in [-1, 1] where 1/4 <= u^2 + v^2 <= 1
