# x has to stay off [0, 1], and 1/(x - y)^2 <= 4 keeps it 1/2 away.
# expect: optimal 1 +- 0

var x in [-3, 3]
minimize (x - 0.5)^2
1/(x - y)^2 <= 4 for all y in [0, 1]
