# solve proves that the maximum is 0, while check calls x = 0.17 feasible.
# expect: optimal 0 +- 1e-6
# At y = 1 the operand is -x^20.

var x in [0, 1]
maximize x
sqrt(1 - x^20 - y^2) >= 0 for all y in [0, 1]
