fun length(s : string) : int.s //~ error
