# The kink splits only while 100 - x keeps its sign.
# expect: optimal 2100 +- 0

var x >= 0
maximize min(x, 30)*(100 - x)
