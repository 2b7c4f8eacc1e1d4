# Only the alternatives keep x from falling without end.
# expect: optimal -1/2 +- 0

var x
minimize x
x >= 1 or x^2 <= 0.25
