(<p>fun(c : ref p).c)[int] //~ error
