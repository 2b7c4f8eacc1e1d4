# The support of an ellipse in the direction (1, 1) is sqrt(2^2 + 3^2).
# expect: optimal 3.6055512754639892931 +- 1e-18

var x in [0, 10]
minimize x
u + v <= x for all u in [-2, 2], v in [-3, 3] where (u/2)^2 + (v/3)^2 <= 1
