# k = 2 leaves (2 - 2.4)^2 + 1, since x has to be 1.
# expect: optimal 29/25 +- 0

var k in [-5, 5] integer
var x in [-5, 5]
minimize (k - 2.4)^2 + x^2
x >= sin(k*y) for all y in [0, 2]
k >= 1
