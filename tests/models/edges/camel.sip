# The six-hump camel function, with no constraint at all.
# expect: optimal -1.0316284534898773504 +- 1e-16

var a, b in [-3, 3]
minimize 4*a^2 - 2.1*a^4 + a^6/3 + a*b - 4*b^2 + 4*b^4
