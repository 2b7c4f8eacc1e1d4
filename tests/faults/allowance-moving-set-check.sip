# check applies the allowance in a moving index set, and calls x = 1 feasible; solve does not.
# expect: infeasible
# y = 0.1 is in the set for every x, and the operand is -1e-17 there.

var x in [1, 9]
minimize x
sqrt(0.29999999999999999 - 3*y) >= 0 for all y in [0, 0.1] where y <= x*x - x + 0.2
