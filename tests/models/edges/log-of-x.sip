# log(x - y) >= -2 needs x >= 1 + exp(-2).
# expect: optimal 1.1353352832366126919 +- 1e-18

var x in [-5, 5]
minimize x
log(x - y) >= -2 for all y in [0, 1]
