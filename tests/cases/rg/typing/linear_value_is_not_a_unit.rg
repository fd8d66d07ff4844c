fun(u : []).u new 1 //~ error
