# The constant nearest to t on [1, 3] in relative error is 3/2, with error 1/2.
# expect: optimal 1/2 +- 0

var c in [0, 5]
minimize worst abs(c - t)/t for all t in [1, 3]
