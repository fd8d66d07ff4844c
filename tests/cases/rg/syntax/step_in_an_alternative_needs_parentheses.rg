typedef Both<p> = rw p int => none (+) rw p string => none //~ error
1
