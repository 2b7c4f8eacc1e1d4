# With s the sum of five indices, s - s^2 peaks at 1/4 on a whole hyperplane.
# expect: optimal 1/4 +- 0

var x in [0, 2]
minimize x
sum(y[i] for i in 1..5) - sum(y[i] for i in 1..5)^2 <= x for all y[1..5] in [0, 1]
