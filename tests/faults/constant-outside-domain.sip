# The square root of the constant -1000 passes as having a value, without a cap and without indices.
# expect: infeasible
# Refusing the model, as for any other constant without a value, would be right too.

var x in [0, 9]
minimize x
x >= sqrt(1e19 - (1e19 + 1000)) - 100
