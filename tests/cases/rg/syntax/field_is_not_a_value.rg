{a = Some#1} //~ error
