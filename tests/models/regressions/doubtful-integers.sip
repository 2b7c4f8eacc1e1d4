# The bounds are 2 and 3, but only within rounding.
# expect: bounded 1/4 +- 0

var k in [8^(1/3), 27^(1/3)] integer
minimize (k - 2.5)^2
