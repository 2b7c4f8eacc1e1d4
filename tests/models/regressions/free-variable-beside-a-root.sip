# The root never reaches 5, whatever x does.
# expect: optimal 1 +- 0

var x
var k in [0, 2]
maximize x
x <= 1 or sqrt(k - 1) >= 5
