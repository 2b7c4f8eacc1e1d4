# A guard is dropped as following from a condition, though it has one more term, which reaches -44052.
# expect: infeasible
# 1 - tanh(20) is 8.497e-18 and exp(50) is 5.185e21.

var x in [0, 1]
maximize x
sqrt(1 - u - (1 - tanh(20))*exp(y)) >= x - 1 for all y in [0, 50], u in [0, 2] where u <= 1
