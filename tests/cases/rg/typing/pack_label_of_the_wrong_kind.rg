<int : x, 0> //~ error
