//! out: 14
import add
typedef Take<p> = none & (rw p int => none)
open <p, c> = new 1 in
  share p as (Take[p]) || none;
  let twice = fun(r : ![a : int]).(add (r.a) (r.a)) in
  let [x, y] = {7 :: (Take[p]), 0} in twice {a = x} end
  end
end
