# x*t^2 touches 1 - cos(t) to second order at t = 0.
# expect: bounded 1/2 +- 0

var x in [0, 2]
minimize x
x*t^2 >= 1 - cos(t) for all t in [0, 2]
