# Robustly inside the disc of radius 5, the best lattice point is (3, 3) or (2, 4): sum 6.
# expect: optimal 6 +- 0

var a, b in [0, 9] integer
maximize a + b
(a + y)^2 + b^2 <= 24 for all y in [-0.5, 0.5]
