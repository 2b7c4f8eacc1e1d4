# With s the sum, the objective is at least s^2/16 + s^2, and s >= 1.
# expect: optimal 17/16 +- 0

var x[1..16] in [-10, 10]
minimize sum(x[i]^2 for i in 1..16) + sum(x[i]*x[j] for i in 1..16 for j in 1..16)
sum(x[i] for i in 1..16) >= sin(y) for all y in [0, 3]
