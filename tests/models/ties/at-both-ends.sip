# The operand reaches both edges of its domain, at numbers that are no doubles.
# expect: optimal 1.5707963267948966 +- 1e-15

var x in [0, 5]
minimize x
x >= asin(10*y) for all y in [-0.1, 0.1]
