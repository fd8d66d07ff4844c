typedef Loop = Loop
fun(x : Loop).(x 1) //~ error
