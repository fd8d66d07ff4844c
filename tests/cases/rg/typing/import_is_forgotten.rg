add 1 2 //~ error
