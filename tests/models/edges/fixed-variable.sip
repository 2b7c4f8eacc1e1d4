# b is 3.
# expect: optimal 4 +- 0

var a in [0, 9]
var b in [3, 3]
minimize a
a >= b + y for all y in [0, 1]
