# The set grows with x until it holds a violation.
# expect: optimal 5 +- 0

var x
maximize x
y <= 5 for all y in [0, 9] where y <= x
