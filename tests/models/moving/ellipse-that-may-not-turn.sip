# The objective changes as the matrix turns, and its optimum is far from symmetric.
# expect: optimal 3 +- 0

var a, b, c, d in [-3, 3]
maximize b - c
a*p + b*q <= 1 for all p, q in [-1, 1] where p^2 + q^2 <= 1
c*p + d*q <= 2 for all p, q in [-1, 1] where p^2 + q^2 <= 1
