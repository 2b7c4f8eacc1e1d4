# Least-squares polynomial of degree 9 through 300 noisy dose-response points, nondecreasing everywhere (synthetic data; after Murray, Muller and Turlach 2013).
# expect: optimal 1.84207764134 +- 1e-06
# reference: QP on a fine grid with exchange (Clarabel, Legendre basis)

data t, y from "dose.csv"
var c[0..9]
def p(s) = sum(c[k]*s^k for k in 0..9)
minimize sum((p(t) - y)^2)
subject to
  rising: diff(p(s), s) >= 0 for all s in [0, 1]
