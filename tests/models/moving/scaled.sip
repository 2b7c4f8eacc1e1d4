# The set has to be empty, which needs x < -1/2; g is a billionth of the size of h.
# expect: optimal 1/2 +- 0

var x in [-1, 1]
minimize -x
1e-9*(10 - (x - y)^2) <= 0 for all y in [-1, 1] where y <= 2*x
