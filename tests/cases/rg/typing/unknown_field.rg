{count = 1}.cont //~ error
