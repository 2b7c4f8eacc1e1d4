# No double lies between the bounds.
# expect: bounded 1/10 +- 0

var a in [0.1, 0.1]
minimize a
