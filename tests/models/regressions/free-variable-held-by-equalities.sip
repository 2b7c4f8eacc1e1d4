# Each equality is 1e-8 wide.
# expect: optimal 2 +- 2e-8

var x
minimize x
x == 2 or x == 5
