# Oettershagen 7: three exponentials.
# expect: reached 4.4457e-5 +- 1e-8
# options: --abs-tol 1e-7 --max-iterations 7

var x[1..6] in [-10, 10]
minimize worst abs(1/(1 + w) - sum(x[k]*exp(w*x[k + 3]) for k in 1..3)) for all w in [-0.5, 0.5]
