let total = 1 in totl end //~ error
