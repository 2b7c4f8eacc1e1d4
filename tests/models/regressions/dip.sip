# The root's argument is -1 at y = 70, though its rounding error is huge right beside that.
# expect: infeasible

var x in [0, 5]
minimize x
sqrt(exp(y)*(1 - exp(-(y - 70)^2*100)) - 1) >= -x for all y in [50, 100]
