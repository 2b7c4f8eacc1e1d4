# The index set is a circle, in which no point can be proven to lie.
# expect: bounded 1.1832159566199232085 +- 1e-18

var x in [0, 2]
minimize x
u + v <= x for all u, v in [-1, 1] where u^2 + v^2 <= 0.7 and u^2 + v^2 >= 0.7
