# Any feasible point is optimal.
# expect: optimal 7 +- 0

var a, b in [-3, 3]
minimize 7
(a - y)^2 + b^2 >= 4 for all y in [-1, 1]
