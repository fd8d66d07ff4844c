1 /* and so on //~ error
