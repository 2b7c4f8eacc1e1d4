# The largest x.z on the unit ball is |x|, and the sum of x is then at most sqrt(12).
# expect: optimal 3.4641016151377545871 +- 1e-18

var x[1..12] in [0, 1]
maximize sum(x[i] for i in 1..12)
sum(x[i]*z[i] for i in 1..12) <= 1 for all z[1..12] in [-1, 1] where sum(z[i]^2 for i in 1..12) <= 1
