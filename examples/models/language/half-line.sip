# Upper bound on a call struck at 110 given four moments of the price (Bertsimas and Popescu 2002).
# expect: optimal 6.130248814357166 +- 1e-12
# reference: the best law on three points, one of them 0, in 40 digits; an LP agrees. The fourth moment escapes to infinity

var y[0..4]
def moment(k) = 100^k*exp(k*(k - 1)*0.2^2/2)
minimize sum(y[k]*moment(k) for k in 0..4)
subject to
  hedge: sum(y[k]*s^k for k in 0..4) >= max(s - 110, 0) for all s in [0, inf)
