# A 35-tap low-pass filter with whole coefficients: the search is over integers.
# expect: optimal 0.0043702 +- 6e-7
# reference: sip's own enclosure

param n = 17
var k[0..n] in [-512, 512] integer
var ripple in [0, 1]
def gain(f) = sum(k[i]/512*cos(2*pi*f*i) for i in 0..n)
minimize ripple
subject to
  passband: abs(gain(f) - 1) <= ripple for all f in [0, 0.2]
  stopband: abs(gain(f)) <= ripple for all f in [0.28, 0.5]
