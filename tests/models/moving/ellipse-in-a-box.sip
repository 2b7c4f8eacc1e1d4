# Only the rows' lengths count, and the bound on `b` keeps the matrix from turning until it is symmetric.
# expect: optimal 2 +- 0

var a, d in [-3, 3]
var b in [0.9, 3]
var c in [-3, 0]
maximize a*d - b*c
a*p + b*q <= 1 for all p, q in [-1, 1] where p^2 + q^2 <= 1
c*p + d*q <= 2 for all p, q in [-1, 1] where p^2 + q^2 <= 1
