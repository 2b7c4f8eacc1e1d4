# 0.1*3 + 0.2*1 is exactly 1/2, which no double arithmetic shows.
# expect: optimal 9 +- 0

var a in [0, 3] integer
var b in [0, 5] integer
maximize 2*a + 3*b
0.1*a + 0.2*b <= 0.5
