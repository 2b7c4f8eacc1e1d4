# Six oscillating indices, each coupled to the next: the search is over y.
# expect: optimal 4.8822324 +- 8e-7
# reference: sip's own enclosure

param n = 6
var x in [0, 20]
minimize x
subject to
  sum(sin(3*y[i] + y[i + 1]^2)*cos(2*y[i]*y[i + 1]) for i in 1..n - 1) <= x for all y[1..n] in [-2, 2]
