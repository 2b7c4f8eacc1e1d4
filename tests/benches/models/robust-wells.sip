# Five nonconvex variables under a worst-case objective: the search is over x.
# expect: optimal 5.946402 +- 4e-6
# reference: sip's own enclosure

var x[1..5] in [-2, 2]
def well(x, a, b) = (x - a)^2*(1 + 0.3*sin(3*x + b))
def cost(a, b) = sum(well(x[i], a, b) for i in 1..5) + x[1]*x[2]*b - x[3]*x[4]*a
minimize worst cost(y[1], y[2]) for all y[1..2] in [-1, 1]
