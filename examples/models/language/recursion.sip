# Delsarte bound on the kissing number in dimension 24, degree 10 (Odlyzko and Sloane 1979).
# expect: optimal 196560 +- 0
# reference: the published exact value

param n = 24
var f[1..10] >= 0
def G(k, t) = if k == 0 then 1 else if k == 1 then t else ((n + 2*k - 4)*t*G(k - 1, t) - (k - 1)*G(k - 2, t))/(n + k - 3)
minimize 1 + sum(f[k] for k in 1..10)
subject to
  sign: 1 + sum(f[k]*G(k, t) for k in 1..10) <= 0 for all t in [-1, 0.5]
