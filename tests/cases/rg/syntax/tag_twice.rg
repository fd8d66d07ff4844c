fun(s : A#int + A#string).s //~ error
