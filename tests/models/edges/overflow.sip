# exp(1000*x) overflows in most of the box.
# expect: optimal 0.00069314718055994531 +- 1e-19

var x in [-5, 5]
maximize x
exp(1000*x*y) <= 2 for all y in [0, 1]
