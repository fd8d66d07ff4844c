let [a, b] = {1, 2, 3} in a end //~ error
