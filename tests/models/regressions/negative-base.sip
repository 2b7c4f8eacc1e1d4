# No exponent in the box is an integer.
# expect: infeasible

var x in [0.25, 0.75]
minimize x
(-2)^x <= 1
