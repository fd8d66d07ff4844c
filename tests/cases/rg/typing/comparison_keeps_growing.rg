typedef Left<T> = [next : Left[[T]]]
typedef Right<T> = [next : Right[[T]]]
fun convert(x : Left[int]) : Right[int].x //~ error
