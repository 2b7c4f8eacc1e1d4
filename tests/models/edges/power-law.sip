# t^p equals sqrt(t) for p = 1/2, and 0^p has a value.
# expect: optimal 0 +- 0

var p in [0.2, 3]
minimize worst abs(t^p - sqrt(t)) for all t in [0, 1]
