# A condition that has no value anywhere is taken as met, so a feasible model is called infeasible.
# expect: optimal 0 +- 1e-6
# The index set is empty. Refusing the model would be right too.

var x in [0, 0.5]
minimize x
x >= y for all y in [0, 1] where sqrt(1e19 - (1e19 + 1000)) <= 1000
