//! out: {1, 2}
//! stat: manual_live: 0
typedef Owned<p> = ref p :: rw p int
let free = <p>fun(c : Owned[p]).(delete c) in
let consume = fun(pack : exists p.Owned[p]).open <q, c> = pack in delete c end in
  {open <p, c> = new 1 in free[p] (c :: rw p int) end, consume new 2}
end end
