# The sum of distances to 1, 2 and 6 is least at the median.
# expect: optimal 5 +- 0

var x in [-10, 10]
minimize abs(x - 1) + abs(x - 2) + abs(x - 6)
