// The field can be dropped, by choosing `none`. Each copy of the record could choose the step.
typedef Take<p> = none & (rw p int => none)
typedef Box<p> = [a : [] :: (Take[p])]
open <p, c> = new 1 in
  share p as (Take[p]) || none;
  let free = fun(r : !(Box[p])).(r.a; use (rw p int => none) in focus p; defocus; delete c end) in
  let twice = fun(r : !(Box[p])).(free r; free r) in
  let [x, y] = {{} :: (Take[p]), 0} in
    twice {a = x} //~ error
  end end end
end
