open <P, c> = new 1 in c end //~ error
