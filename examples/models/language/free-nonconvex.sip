# A variable without bounds in a nonconvex model; the optimum is at x = -sqrt(2).
# expect: optimal -4 +- 0

var x
minimize x^4 - 4*x^2
x*y <= 1/2 for all y in [0, 1]
