# The operand is exactly zero along two faces, one of them at pi.
# expect: optimal 1 +- 0

var x in [0, 5]
minimize x
x >= sqrt(sin(y)*exp(-z)) for all y in [0, pi], z in [0, 2]
