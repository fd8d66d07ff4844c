fun(pair : [int, int]).0 //~ error
