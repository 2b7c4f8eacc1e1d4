# The same disc constraint times 1e-9.
# expect: optimal 3.3431457505076198048 +- 1e-18

var a, b in [-3, 3]
minimize (a - 2)^2 + (b - 2)^2
1e-9*(a*cos(t) + b*sin(t) - 1) <= 0 for all t in [0, 2*pi]
