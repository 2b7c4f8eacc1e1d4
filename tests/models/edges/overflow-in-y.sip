# The logistic function is at most 1/2 here, though its exponential overflows.
# expect: optimal 1/2 +- 0

var x in [0, 1]
minimize x
1/(1 + exp(2000*y)) <= x for all y in [0, 1]
