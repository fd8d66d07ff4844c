// If only the second side of `Either` is safe, the part has that side too, although its first one fits as well.
//! out: <fun>
typedef Keep<p> = rw p int => rw p int
typedef Either<p> = (rw p int => rw p string) (+) Keep[p]
<p>fun(u : [] :: (Either[p] & Keep[p])).(
  share p as (Either[p] & Keep[p]) || none
)
