# Cohn-Elkies bound for sphere packing in dimension 8 with 12 Laguerre-Gaussian terms (Cohn and Elkies 2003).
# expect: optimal 1.0144686 +- 2e-5
# reference: LP on a fine grid with exchange (HiGHS), radius up to 400

var c[0..11] in [-1000, 1000]
def lag(k, x) = sum((-x)^j*prod((k - i + 1)/(i*(3 + i)) for i in 1..j) for j in 0..k)
def f(r) = sum(c[k]*lag(k, 2*pi*r^2) for k in 0..11)*exp(-pi*r^2)
def fhat(r) = sum((-1)^k*c[k]*lag(k, 2*pi*r^2) for k in 0..11)*exp(-pi*r^2)
minimize f(0)
subject to
  scale: fhat(0) == 1
  outside: f(r) <= 0 for all r in [sqrt(2), inf)
  transform: fhat(r) >= 0 for all r in [0, inf)
