# On sum z^2 + (sum z)^2 <= 1 the sum s has s^2/6 + s^2 <= 1, so it reaches sqrt(6/7).
# expect: optimal 0.92582009977255146157 +- 1e-18

var x in [0, 10]
minimize x
sum(z[i] for i in 1..6) <= x for all z[1..6] in [-1, 1]
  where sum(z[i]^2 for i in 1..6) + sum(z[i]*z[j] for i in 1..6 for j in 1..6) <= 1
