# The cheapest way to make the sum 1 puts all on the last entry, whose weight is 10.
# expect: optimal 1/10 +- 0

var x[1..10] in [-1, 1]
minimize sum(abs(x[i]) for i in 1..10)
sum(i*x[i] for i in 1..10) >= sin(y) for all y in [0, 3]
