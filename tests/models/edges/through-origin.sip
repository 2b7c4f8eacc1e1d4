# Both sides are zero at t = 0 whatever x is, and the slope there decides.
# expect: optimal 1 +- 0

var x in [0, 5]
minimize x
x*t >= sin(t) for all t in [0, 2]
