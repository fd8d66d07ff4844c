typedef Number = int
fun(n : Numbr).n //~ error
