open <p, c> = new 1 in <p : p, c> end //~ error
