typedef Number = int
typedef Number = string //~ error
1
