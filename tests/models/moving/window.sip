# Each y within 1/2 of x has to stay below 2, so x <= 3/2.
# expect: optimal 3/2 +- 0

var x in [0, 3]
maximize x
y <= 2 for all y in [-1, 4] where abs(y - x) <= 1/2
