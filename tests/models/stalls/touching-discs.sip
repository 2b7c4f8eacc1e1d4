# Two discs touch at (1/3, 0) only.
# expect: bounded 0 +- 0

var a, b in [-2, 2]
minimize b
(a - 1/3 + 1)*cos(t) + b*sin(t) <= 1 for all t in [-1, 1]
(1/3 + 1 - a)*cos(t) + b*sin(t) <= 1 for all t in [-1, 1]
