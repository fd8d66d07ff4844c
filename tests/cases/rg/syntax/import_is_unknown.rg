import printn //~ error
1
