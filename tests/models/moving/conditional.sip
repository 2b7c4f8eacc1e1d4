# Without indices, `where` makes a constraint conditional: x < 1 or x >= 3, and the nearest to 2.5 is
# 3.
# expect: optimal 1/4 +- 0

var x in [0, 5]
minimize (x - 2.5)^2
x >= 3 where x >= 1
