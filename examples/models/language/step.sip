# Cantelli's bound on P(X >= 2) for mean 0 and variance 1, as the cheapest parabola above a step.
# expect: optimal 1/5 +- 0

var y[0..2]
minimize y[0] + y[2]
y[0] + y[1]*s + y[2]*s^2 >= if s >= 2 then 1 else 0 for all s in (-inf, inf)
