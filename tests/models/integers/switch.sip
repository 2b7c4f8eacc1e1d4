# With k = 0 the flow is 0 and costs nothing; with k = 1 the best is 5 - 2*2 = 1.
# expect: optimal 0 +- 0

var k in [0, 1] integer
var flow in [0, 10]
minimize 5*k - 2*flow
flow <= 10*k
flow*(1 + y) <= 3 for all y in [0, 0.5]
