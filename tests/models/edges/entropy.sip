# x log x has no value at or below zero, and is least at 1/e.
# expect: optimal -0.3678794411714423216 +- 1e-18

var x in [-1, 2]
minimize x*log(x)
