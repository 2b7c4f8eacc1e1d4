# Smoothest planar cubic B-spline past three discs, with speed and acceleration limits (own figures, after Mercy, Van Loock and Pipeleers 2016).
# expect: reached 4.29526511393 +- 0.0001
# options: --max-iterations 3
# reference: best found only: SLSQP on a fine grid with exchange, several starts

param ox = [3.0, 5.5, 7.5]
param oy = [0.3, -0.6, 0.5]
param rad = [1.0, 1.1, 0.8]
var cx[0..10] in [-2, 12]
var cy[0..10] in [-4, 4]
def B(u) = (max(0, 2 - abs(u))^3 - 4*max(0, 1 - abs(u))^3)/6
def B1(u) = (max(0, u + 2)^2 - 4*max(0, u + 1)^2 + 6*max(0, u)^2 - 4*max(0, u - 1)^2 + max(0, u - 2)^2)/2
def B2(u) = max(0, 2 - abs(u)) - 4*max(0, 1 - abs(u))
def px(t) = sum(cx[k]*B(t - k + 1) for k in 0..10)
def py(t) = sum(cy[k]*B(t - k + 1) for k in 0..10)
def vx(t) = sum(cx[k]*B1(t - k + 1) for k in 0..10)
def vy(t) = sum(cy[k]*B1(t - k + 1) for k in 0..10)
def ax(t) = sum(cx[k]*B2(t - k + 1) for k in 0..10)
def ay(t) = sum(cy[k]*B2(t - k + 1) for k in 0..10)
minimize sum((cx[k - 1] - 2*cx[k] + cx[k + 1])^2 + (cy[k - 1] - 2*cy[k] + cy[k + 1])^2 for k in 1..9)
subject to
  px(0) == 0; py(0) == 0; px(8) == 10; py(8) == 0
  vx(0) == 0; vy(0) == 0; vx(8) == 0; vy(8) == 0
  clear: (px(t) - ox[i])^2 + (py(t) - oy[i])^2 >= rad[i]^2 for i in 1..3 for all t in [0, 8]
  speed: vx(t)^2 + vy(t)^2 <= 4 for all t in [0, 8]
  accel: ax(t)^2 + ay(t)^2 <= 4 for all t in [0, 8]
