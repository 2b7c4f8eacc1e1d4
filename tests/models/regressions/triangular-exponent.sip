# The exponent is an integer, though its form does not show it: (-2)^3 counts.
# expect: bounded -8 +- 0

var x in [-2, 2]
var k in [1, 2] integer
minimize x^(k*(k + 1)/2)
