# (a - 1/3)^2 <= 0 leaves one point, which is no double.
# expect: bounded 1/3 +- 0

var a in [0, 1]
minimize a
(a - 1/3)^2 <= y for all y in [0, 1]
