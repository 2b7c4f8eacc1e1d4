# By symmetry every entry is 1/20, which gives log(20) + 1/20.
# expect: optimal 3.0457322735539909934 +- 1e-18

var x[1..20] in [-2, 2]
minimize log(sum(exp(x[i]) for i in 1..20))
sum(x[i] for i in 1..20) >= 4*y*(1 - y) for all y in [0, 1]
