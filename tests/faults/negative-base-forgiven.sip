# The rounding allowance accepts a negative base whose exponent is no integer, and the power then counts as 0.
# expect: infeasible
# The exponent is an integer only at x = 0, where the left side is 8 at y = 0. Rounding it to 2 would give 4.

var x in [0, 35]
maximize x
abs((y - 2)^(2 + exp(-x))) <= 0.5 for all y in [0, 0.5]
