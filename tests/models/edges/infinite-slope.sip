# sqrt(y) - x*y peaks at 1/(4x), so x + 1/(4x) is least at x = 1/2.
# expect: optimal 1 +- 0

var x in [0.1, 5]
minimize worst x + sqrt(y) - x*y for all y in [0, 4]
