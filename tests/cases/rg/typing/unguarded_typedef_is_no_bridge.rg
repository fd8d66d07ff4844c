// If a pair were assumed here, a string would be below `Any`, and `Any` below `int`.
typedef Any = Any (+) int
fun cast(x : Any) : int.x "text" //~ error
