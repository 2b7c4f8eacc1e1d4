# The second alternative opens a better region far outside the first box.
# expect: optimal -401 +- 0

var x
minimize x
x >= 1 or (x + 400)^2 <= 1
