# The exponent is an integer, so (-2)^9 counts.
# expect: optimal -512 +- 0

var x in [-2, 2]
var k in [1, 3] integer
minimize x^(k^2)
