# The allowance applies although moving x to 0 mends the guard, because the slope in x is small.
# expect: optimal 0 +- 1e-6
# At y = 1 the operand is negative for every x > 0.

var x in [0, 1]
maximize x
sqrt(1/(1 + x^20) - y) >= 0 for all y in [0, 1]
