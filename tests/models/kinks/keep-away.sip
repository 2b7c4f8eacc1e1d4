# x has to stay 1/4 from all of [0, 1].
# expect: optimal 1/16 +- 0

var x in [-1, 2]
minimize x^2
abs(x - y) >= 1/4 for all y in [0, 1]
