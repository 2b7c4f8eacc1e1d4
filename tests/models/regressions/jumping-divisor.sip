# The divisor changes sign by a jump, and is never zero.
# expect: bounded 0 +- 0

var x in [0, 0]
minimize x
1/(x^y - 0.5) <= 5 for all y in [0, 1]
