# The condition cuts only the second range, whose worst case y = x gives -x.
# expect: optimal -3 +- 0

var x in [2.5, 3]
minimize worst y - 2*x for all y in [0, 1] or [2, 3] where y <= x
