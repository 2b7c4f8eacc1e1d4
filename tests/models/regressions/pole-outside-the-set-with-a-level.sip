# The pole u = x lies in the gap of the index set, and the kink gives the objective a level.
# expect: optimal 0 +- 0

var x in [-0.4, 0.4]
minimize abs(x)
1/(x - u) <= 20 for all u in [-1, 1], v in [0, 1] where u^2 >= 0.25
