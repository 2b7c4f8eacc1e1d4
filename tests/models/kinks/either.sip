# Either a or b has to reach 1.
# expect: optimal 1 +- 0

var a, b in [0, 2]
minimize a^2 + 2*b^2
min(y - a, y - b) <= 0 for all y in [0, 1]
