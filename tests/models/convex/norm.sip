# The distance from the origin to the plane sum = 1 is 1/3.
# expect: optimal 1/3 +- 0

var x[1..9] in [-2, 2]
minimize sqrt(sum(x[i]^2 for i in 1..9))
sum(x[i] for i in 1..9) >= 4*y*(1 - y) for all y in [0, 1]
