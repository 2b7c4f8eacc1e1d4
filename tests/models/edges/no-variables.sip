# The worst case alone.
# expect: optimal 1 +- 0

minimize worst sin(y) for all y in [0, 3]
