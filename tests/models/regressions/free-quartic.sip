# Neither variable has a bound, and far out the range of the objective says nothing.
# expect: optimal -2 +- 0

var a, b
minimize a^4 + b^4 - 4*a*b
a*y <= 5 for all y in [0, 1]
