# asin(x*y) needs x <= 1.
# expect: optimal 1 +- 0

var x in [0, 3]
maximize x
asin(x*y) <= 2 for all y in [-1, 1]
