typedef Number = int //~ error
