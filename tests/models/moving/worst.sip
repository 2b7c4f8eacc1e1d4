# The worst case is x^2 + (1 - x), which is least at x = 1/2.
# expect: optimal 3/4 +- 0

var x in [0, 1]
minimize worst x^2 + y for all y in [0, 1] where y <= 1 - x
