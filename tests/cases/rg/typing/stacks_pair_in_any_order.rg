// The first capability also fits the wider of the two that are wanted, but must leave it to the other.
//! out: <fun>
typedef Either<p, q> = rw p int (+) rw q int
<p><q>fun reorder(x : int :: rw p int :: (none * rw q int)) : int :: ((Either[p, q]) * rw p int).x
