# 30-tap low-pass with limits on the magnitude only, written in the taps (Wu, Boyd and Vandenberghe 1996).
# expect: reached 0.00143642408169 +- 1e-07
# options: --max-iterations 3
# reference: square root of the autocorrelation LP on a fine grid with exchange (HiGHS)

var h[0..29] in [-1, 1]
var leak in [0, 1]
def mag(w) = sqrt(sum(h[k]*cos(k*w) for k in 0..29)^2 + sum(h[k]*sin(k*w) for k in 0..29)^2)
minimize leak
subject to
  pass: 1/1.1 <= mag(w) <= 1.1 for all w in [0, 0.12*pi]
  stop: mag(w) <= leak for all w in [0.24*pi, pi]
