# An integer exponent allows a negative base: (-2)^3 is the least.
# expect: optimal -8 +- 0

var k in [0, 4] integer
minimize (-2)^k
