"one //~ error
two"
