# With a large constant, an operand of -1 is forgiven although its slope in x is 1 and x = 0 mends it.
# expect: optimal 0 +- 1e-6
# At the top of the index range the operand is -x.

var x in [0, 1]
maximize x
sqrt(1e15 + 0.1 - y - x) >= 0 for all y in [0, 1e15 + 0.1]
