# Fourth-order IIR low-pass as two biquads, magnitude specification; the optimum is the elliptic (Cauer) filter.
# expect: reached 0.012914126709 +- 1e-09
# options: --max-iterations 5
# reference: closed form, the degree equation of the elliptic filter

var g in [0, 1]
var b1[1..2], a1[1..2] in [-2, 2]
var b2[1..2], a2[1..2] in [-1, 1]
var leak in [0, 1]
def sq(c1, c2, w) = (1 + c1*cos(w) + c2*cos(2*w))^2 + (c1*sin(w) + c2*sin(2*w))^2
def mag(w) = g*sqrt(prod(sq(b1[i], b2[i], w)/sq(a1[i], a2[i], w) for i in 1..2))
minimize leak
subject to
  pass: 0.95 <= mag(w) <= 1 for all w in [0, 0.2*pi]
  stop: mag(w) <= leak for all w in [0.3*pi, pi]
  radius: a2[i] <= 0.98 for i in 1..2
  stable: abs(a1[i]) <= 0.99 + a2[i] for i in 1..2
