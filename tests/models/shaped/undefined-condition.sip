# sqrt(y) <= 1/2 holds on [0, 1/4] only: a negative y does not meet it.
# expect: optimal 0 +- 0

var x in [-1, 1]
minimize x
-y <= x for all y in [-1, 1] where sqrt(y) <= 1/2
