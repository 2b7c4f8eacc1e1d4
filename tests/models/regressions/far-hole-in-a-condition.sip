# The constraint asks nothing around x = 300.
# expect: optimal 301 +- 0

var x >= 0
maximize x
x <= 5 where (x - 300)^2 >= 1
