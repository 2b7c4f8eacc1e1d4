# Index bounds that are reversed within their enclosures are taken as a set that has points.
# expect: optimal 0 +- 1e-6
# The index set is empty. Refusing the model, as for other reversed bounds, would be right too.

var x in [0, 5]
minimize x
x >= 1 + 0*y for all y in [1e20 + 1000, 1e20]
