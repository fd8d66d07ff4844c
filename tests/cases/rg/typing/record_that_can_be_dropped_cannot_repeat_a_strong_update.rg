import concat
typedef Take<p> = none & (rw p string => none)
typedef Box<p> = [a : [] :: (Take[p])]
open <p, c> = new "a" in
  share p as (Take[p]) || none;
  let twice = fun(r : !(Box[p])).(
    r.a; use (rw p string => none) in focus p; defocus end;
    c := 1234567;
    let first = {} :: rw p int in
      r.a; use (rw p string => none) in focus p; defocus end;
      concat !c "b"
    end)
  in
    let [x, y] = {{} :: (Take[p]), 0} in twice {a = x} end //~ error
  end
end
