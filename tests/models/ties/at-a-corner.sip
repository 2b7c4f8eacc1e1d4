# The operand is exactly zero at a corner that is no double.
# expect: optimal 0.54772255750516611 +- 1e-16

var x in [0, 5]
minimize x
x >= sqrt(0.3 - y - 2*z) for all y in [0, 0.1], z in [0, 0.1]
