//! out: {1, 2}
{fun narrow(x : int (+) !int) : int.x 1, fun pick(x : int & []) : int (+) string.x 2}
