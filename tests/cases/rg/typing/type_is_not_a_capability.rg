fun(x : int :: string).x //~ error
